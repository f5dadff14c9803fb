package dev.samovar.runtime.store.format;

import dev.samovar.runtime.store.codec.ByteReader;
import dev.samovar.runtime.store.codec.ByteWriter;
import java.util.List;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The record of what one definition has learned in one release. Facts are only ever added to its end. */
public record LearnedFacts(long incarnation, List<List<String>> facts) {
    private static final char KIND = 'D';

    public LearnedFacts plus(List<List<String>> more) {
        return new LearnedFacts(
                incarnation,
                Stream.concat(facts.stream(), more.stream()).distinct().toList());
    }

    public byte[] write(String key) {
        ByteWriter out = ByteWriter.record(KIND).number(incarnation).number(facts.size());
        for (List<String> fields : facts) {
            out.number(fields.size());
            fields.forEach(out::text);
        }
        return out.seal(key);
    }

    public static @Nullable LearnedFacts read(String key, byte @Nullable [] bytes) {
        return ByteReader.record(
                KIND, key, bytes, in -> new LearnedFacts(in.number(), in.list(fact -> fact.list(ByteReader::text))));
    }
}
