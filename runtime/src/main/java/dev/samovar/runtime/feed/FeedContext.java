package dev.samovar.runtime.feed;

import dev.samovar.runtime.change.ChangeSet;
import dev.samovar.runtime.change.lookup.DependencyRegistry;
import dev.samovar.runtime.change.mark.Invalidator;
import dev.samovar.runtime.change.own.OwnCommits;
import dev.samovar.runtime.config.SamovarConfig;
import dev.samovar.runtime.reads.Schema;
import java.util.List;
import java.util.Set;
import java.util.function.Supplier;
import java.util.stream.Collectors;

/**
 * What the feed works with.
 *
 * @param schemas those of the data source that it follows
 */
public record FeedContext(
        SamovarConfig.FeedConfig config,
        List<Schema> schemas,
        DependencyRegistry dependencies,
        Supplier<ChangeSet> changeSets,
        Invalidator invalidator,
        OwnCommits ownCommits,
        Runnable forgetSchema) {
    Set<String> mappedTables() {
        return schemas.stream()
                .flatMap(schema -> schema.database().mappedTables().stream())
                .collect(Collectors.toSet());
    }
}
