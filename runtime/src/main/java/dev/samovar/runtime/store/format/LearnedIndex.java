package dev.samovar.runtime.store.format;

import dev.samovar.runtime.store.codec.ByteReader;
import dev.samovar.runtime.store.codec.ByteWriter;
import java.util.List;
import java.util.Objects;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The one small record that says which facts each release has learned. Every commit compares it with the last one it saw. */
public record LearnedIndex(List<Listing> listings) {
    private static final char KIND = 'L';

    /**
     * One definition of one release.
     *
     * @param watched a digest of its declarations. Paths that start from other keys mean nothing to each other.
     * @param count how many of the {@link LearnedFacts} are published
     * @param liveUntil when other releases may stop marking for it, unless one of its nodes renews this
     */
    public record Listing(
            String name, String fingerprint, String watched, long incarnation, int count, long liveUntil) {
        public boolean isFor(Listing other) {
            return name.equals(other.name) && fingerprint.equals(other.fingerprint);
        }

        public Listing with(int facts, long until) {
            return new Listing(name, fingerprint, watched, incarnation, facts, until);
        }
    }

    public @Nullable Listing find(Listing like) {
        return listings.stream().filter(like::isFor).findAny().orElse(null);
    }

    public LearnedIndex without(Predicate<Listing> gone) {
        return new LearnedIndex(listings.stream().filter(gone.negate()).toList());
    }

    public LearnedIndex with(Listing listing) {
        return new LearnedIndex(Stream.concat(without(listing::isFor).listings.stream(), Stream.of(listing))
                .toList());
    }

    public byte[] write(String key) {
        ByteWriter out = ByteWriter.record(KIND).number(listings.size());
        listings.forEach(each -> out.text(each.name)
                .text(each.fingerprint)
                .text(each.watched)
                .number(each.incarnation)
                .number(each.count)
                .number(each.liveUntil));
        return out.seal(key);
    }

    /** An absent or foreign record lists nothing. */
    public static LearnedIndex read(String key, byte @Nullable [] bytes) {
        return new LearnedIndex(Objects.requireNonNullElse(
                ByteReader.record(
                        KIND,
                        key,
                        bytes,
                        in -> in.list(each -> new Listing(
                                each.text(),
                                each.text(),
                                each.text(),
                                each.number(),
                                (int) each.number(),
                                each.number()))),
                List.of()));
    }
}
