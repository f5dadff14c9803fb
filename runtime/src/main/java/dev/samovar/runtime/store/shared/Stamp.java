package dev.samovar.runtime.store.shared;

import dev.samovar.runtime.store.codec.In;
import dev.samovar.runtime.store.codec.Out;
import org.jspecify.annotations.Nullable;

/** The incarnations and mark counts of a value's heads at one moment. An absent head's incarnation is 0. */
record Stamp(long generation, long generationMarks, long group, long slot, long slotMarks) {
    static final Stamp NONE = new Stamp(0, 0, 0, 0, 0);

    static Stamp of(@Nullable Head generation, @Nullable Head group, @Nullable Head slot) {
        return new Stamp(
                generation == null ? 0 : generation.incarnation,
                generation == null ? 0 : generation.marks,
                group == null ? 0 : group.incarnation,
                slot == null ? 0 : slot.incarnation,
                slot == null ? 0 : slot.marks);
    }

    /** Whether nothing was evicted or lost between the two. */
    boolean isKin(Stamp other) {
        return generation == other.generation && group == other.group && slot == other.slot;
    }

    /** Whether a fill that began at this stamp reflects every mark that the other one has seen. */
    boolean covers(Stamp other) {
        return isKin(other) && generationMarks >= other.generationMarks && slotMarks >= other.slotMarks;
    }

    Out write(Out out) {
        return out.number(generation)
                .number(generationMarks)
                .number(group)
                .number(slot)
                .number(slotMarks);
    }

    static Stamp read(In in) {
        return new Stamp(in.number(), in.number(), in.number(), in.number(), in.number());
    }
}
