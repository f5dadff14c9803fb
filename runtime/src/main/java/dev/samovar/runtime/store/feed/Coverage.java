package dev.samovar.runtime.store.feed;

import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * The tables for which the feed doesn't give every write. A table that its database lacks counts as covered, since it is another's.
 *
 * @param gaps for each, why not, or an empty string
 */
public record Coverage(Map<String, String> gaps) {
    public List<String> fields() {
        return gaps.entrySet().stream()
                .flatMap(gap -> Stream.of(gap.getKey(), gap.getValue()))
                .toList();
    }

    public static Coverage of(List<String> fields) {
        return new Coverage(IntStream.range(0, fields.size() / 2)
                .boxed()
                .collect(Collectors.toMap(i -> fields.get(2 * i), i -> fields.get(2 * i + 1))));
    }
}
