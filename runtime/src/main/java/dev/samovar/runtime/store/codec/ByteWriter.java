package dev.samovar.runtime.store.codec;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.samovar.runtime.change.Values;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.Collection;
import java.util.function.BiConsumer;
import org.jspecify.annotations.Nullable;

/** Writes the primitives that all stored formats are made of. {@link ByteReader} reads them. */
public final class ByteWriter {
    private byte[] bytes = new byte[128];
    private int size;

    private void room(int more) {
        if (size + more > bytes.length) {
            bytes = Arrays.copyOf(bytes, Math.max(bytes.length * 2, Math.addExact(size, more)));
        }
    }

    /** Seven bits a byte, lowest first. */
    public ByteWriter number(long value) {
        room(10);
        long rest = value;
        while ((rest & ~0x7FL) != 0) {
            bytes[size++] = (byte) (rest | 0x80);
            rest >>>= 7;
        }
        bytes[size++] = (byte) rest;
        return this;
    }

    public ByteWriter flag(boolean value) {
        return number(value ? 1 : 0);
    }

    public ByteWriter bytes(byte[] value) {
        number(value.length);
        room(value.length);
        System.arraycopy(value, 0, bytes, size, value.length);
        size += value.length;
        return this;
    }

    /** UTF-8, or UTF-16 units where UTF-8 would lose an unpaired surrogate. */
    public ByteWriter text(String value) {
        boolean wide = !Values.isAscii(value)
                && value.codePoints()
                        .anyMatch(point -> point >= Character.MIN_SURROGATE && point <= Character.MAX_SURROGATE);
        flag(wide);
        if (!wide) {
            return bytes(value.getBytes(UTF_8));
        }
        ByteBuffer units = ByteBuffer.allocate(value.length() * 2);
        units.asCharBuffer().put(value);
        return bytes(units.array());
    }

    public ByteWriter optionalText(@Nullable String value) {
        return value == null ? flag(false) : flag(true).text(value);
    }

    public ByteWriter real(double value) {
        return number(Long.reverseBytes(Double.doubleToLongBits(value)));
    }

    public ByteWriter numbers(long[] values) {
        number(values.length);
        for (long value : values) {
            number(value);
        }
        return this;
    }

    public <T> ByteWriter list(Collection<T> items, BiConsumer<ByteWriter, T> writer) {
        number(items.size());
        items.forEach(item -> writer.accept(this, item));
        return this;
    }

    public byte[] toBytes() {
        return Arrays.copyOf(bytes, size);
    }

    /** Starts a record of the shared store. */
    public static ByteWriter record(char kind) {
        return new ByteWriter().number(kind).number(ByteReader.FORMAT);
    }

    /** Ends a record with a checksum of its key and content. */
    public byte[] seal(String key) {
        return ByteBuffer.allocate(size + Integer.BYTES)
                .put(bytes, 0, size)
                .putInt(ByteReader.checksum(key, bytes, size))
                .array();
    }
}
