package dev.samovar.runtime.store.format;

import dev.samovar.runtime.store.codec.ByteReader;
import dev.samovar.runtime.store.codec.ByteWriter;
import org.jspecify.annotations.Nullable;

/** What an entry's {@link VersionRecord}s said at one moment. An absent record's incarnation is 0. */
public record VersionStamp(long generation, long generationMarks, long group, long slot, long slotMarks) {
    public static final VersionStamp NONE = new VersionStamp(0, 0, 0, 0, 0);

    public static VersionStamp of(
            @Nullable VersionRecord generation, @Nullable VersionRecord group, @Nullable VersionRecord slot) {
        return new VersionStamp(
                generation == null ? 0 : generation.incarnation(),
                generation == null ? 0 : generation.marks(),
                group == null ? 0 : group.incarnation(),
                slot == null ? 0 : slot.incarnation(),
                slot == null ? 0 : slot.marks());
    }

    /** Whether nothing was evicted or lost between the two. */
    public boolean sameIncarnation(VersionStamp other) {
        return generation == other.generation && group == other.group && slot == other.slot;
    }

    /** Whether a fill that began at this stamp reflects every mark that the other one has seen. */
    public boolean covers(VersionStamp other) {
        return sameIncarnation(other) && generationMarks >= other.generationMarks && slotMarks >= other.slotMarks;
    }

    public ByteWriter write(ByteWriter out) {
        return out.number(generation)
                .number(generationMarks)
                .number(group)
                .number(slot)
                .number(slotMarks);
    }

    public static VersionStamp read(ByteReader in) {
        return new VersionStamp(in.number(), in.number(), in.number(), in.number(), in.number());
    }
}
