package dev.samovar.runtime.store.redis;

import dev.samovar.runtime.store.codec.ByteReader;
import dev.samovar.runtime.store.codec.ByteWriter;
import dev.samovar.runtime.support.Text;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.UUID;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * The record that names the copy of the data that Redis serves. The name changes when marks may have been lost: a master has
 * restarted, was promoted, or stands in another's place. It stays through backups, resharding and changes of replicas.
 *
 * @param beats counts the checks of nodes that can't see a restart, so that they can see the data go back
 * @param masters by node id, all that have served under this name
 */
record RedisEpoch(String name, long beats, Map<String, Master> masters) {
    private static final char KIND = 'E';

    /** @param serves false once it has given up its slots */
    record Master(String run, String promotedFrom, boolean serves) {}

    /** An earlier release has no such record, and always uses this name. So both agree on it until routine work changes it there. */
    static RedisEpoch begin(List<MasterInfo> answers) {
        String name = answers.stream().anyMatch(master -> master.run().isEmpty())
                ? UUID.randomUUID().toString()
                : answers.stream()
                        .map(master -> master.run() + master.replication())
                        .sorted()
                        .collect(Collectors.joining());
        return new RedisEpoch(Text.digest(name).substring(0, 12), 0, Map.of())
                .plus(answers, answers.stream().map(MasterInfo::node).collect(Collectors.toSet()));
    }

    /** @param serving the masters that have slots now */
    boolean mayHaveLostMarks(List<MasterInfo> answers, Set<String> serving) {
        boolean replaced = masters.entrySet().stream()
                        .anyMatch(master -> master.getValue().serves && !serving.contains(master.getKey()))
                && !masters.keySet().containsAll(serving);
        return replaced
                || answers.stream().anyMatch(now -> {
                    Master before = masters.get(now.node());
                    return before != null
                            && !now.run().isEmpty()
                            && (!before.run.equals(now.run())
                                    || !(now.promotedFrom().isEmpty()
                                            || now.promotedFrom().equals(before.promotedFrom)));
                });
    }

    RedisEpoch plus(List<MasterInfo> answers, Set<String> serving) {
        Map<String, Master> all = new TreeMap<>();
        masters.forEach(
                (node, master) -> all.put(node, new Master(master.run, master.promotedFrom, serving.contains(node))));
        answers.forEach(now ->
                all.putIfAbsent(now.node(), new Master(now.run(), now.promotedFrom(), serving.contains(now.node()))));
        return new RedisEpoch(
                name, answers.stream().anyMatch(master -> master.run().isEmpty()) ? beats + 1 : beats, all);
    }

    byte[] write(String key) {
        ByteWriter out = ByteWriter.record(KIND).text(name).number(beats).number(masters.size());
        masters.forEach((node, master) ->
                out.text(node).text(master.run).text(master.promotedFrom).flag(master.serves));
        return out.seal(key);
    }

    static @Nullable RedisEpoch read(String key, byte @Nullable [] bytes) {
        return ByteReader.record(KIND, key, bytes, in -> {
            RedisEpoch epoch = new RedisEpoch(in.text(), in.number(), new TreeMap<>());
            for (int left = in.count(); left > 0; left--) {
                epoch.masters.put(in.text(), new Master(in.text(), in.text(), in.flag()));
            }
            return epoch;
        });
    }
}
