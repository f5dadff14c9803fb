package dev.samovar.runtime.store.codec;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import java.util.zip.CRC32C;
import org.jspecify.annotations.Nullable;

/** Reads what {@link ByteWriter} wrote. Anything else ends in a runtime exception, before any large allocation. */
public final class ByteReader {
    static final int FORMAT = 1;

    private final byte[] bytes;
    private int position;

    public ByteReader(byte[] bytes) {
        this.bytes = bytes;
    }

    /** Reads a sealed record, or gives null if it is absent, or not one that Samovar wrote under this key. */
    public static <T> @Nullable T record(
            char kind, String key, byte @Nullable [] bytes, Function<ByteReader, T> reader) {
        if (bytes == null || bytes.length < Integer.BYTES) {
            return null;
        }
        int size = bytes.length - Integer.BYTES;
        try {
            ByteReader in = new ByteReader(bytes);
            boolean ours = in.number() == kind
                    && in.number() == FORMAT
                    && ByteBuffer.wrap(bytes).getInt(size) == checksum(key, bytes, size);
            return ours ? reader.apply(in) : null;
        } catch (RuntimeException e) {
            return null;
        }
    }

    static int checksum(String key, byte[] bytes, int size) {
        CRC32C checksum = new CRC32C();
        checksum.update(key.getBytes(UTF_8));
        checksum.update(bytes, 0, size);
        return (int) checksum.getValue();
    }

    public long number() {
        long value = 0;
        for (int shift = 0; ; shift += 7) {
            byte next = bytes[position++];
            value |= (next & 0x7FL) << shift;
            if (next >= 0) {
                return value;
            }
        }
    }

    public boolean flag() {
        return number() != 0;
    }

    /** A length or a number of items, each of which takes at least a byte. */
    public int count() {
        long count = number();
        if (count < 0 || count > bytes.length - position) {
            throw new IllegalArgumentException("A count is larger than the record");
        }
        return (int) count;
    }

    public byte[] bytes() {
        int length = count();
        position += length;
        return Arrays.copyOfRange(bytes, position - length, position);
    }

    public String text() {
        if (flag()) {
            return ByteBuffer.wrap(bytes()).asCharBuffer().toString();
        }
        int length = count();
        position += length;
        return new String(bytes, position - length, length, UTF_8);
    }

    public @Nullable String optionalText() {
        return flag() ? text() : null;
    }

    public double real() {
        return Double.longBitsToDouble(Long.reverseBytes(number()));
    }

    public long[] numbers() {
        long[] values = new long[count()];
        Arrays.setAll(values, i -> number());
        return values;
    }

    /** A list of keys, each followed by its value. */
    public <K, V> Map<K, V> map(Function<ByteReader, K> key, Function<ByteReader, V> value) {
        Map<K, V> all = new LinkedHashMap<>();
        for (int left = count(); left > 0; left--) {
            all.put(key.apply(this), value.apply(this));
        }
        return all;
    }

    public <T> List<T> list(Function<ByteReader, T> reader) {
        int count = count();
        List<T> items = new ArrayList<>(count);
        for (int i = 0; i < count; i++) {
            items.add(reader.apply(this));
        }
        return items;
    }
}
