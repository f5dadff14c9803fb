package dev.samovar.runtime.store.codec;

import org.jspecify.annotations.Nullable;

/** Writes and reads the non-null values of one declared type. */
interface TypeCodec {
    int MAX_DEPTH = 500;

    void write(Object value, ByteWriter out, int depth) throws Exception;

    Object read(ByteReader in, int depth) throws Exception;

    default void writeNullable(@Nullable Object value, ByteWriter out, int depth) throws Exception {
        out.flag(value != null);
        if (value != null) {
            write(value, out, deeper(depth));
        }
    }

    default @Nullable Object readNullable(ByteReader in, int depth) throws Exception {
        return in.flag() ? read(in, deeper(depth)) : null;
    }

    private static int deeper(int depth) {
        if (depth >= MAX_DEPTH) {
            throw new IllegalArgumentException("it is cyclic, or nested more than " + MAX_DEPTH + " levels deep");
        }
        return depth + 1;
    }

    interface Writer {
        void write(Object value, ByteWriter out, int depth) throws Exception;
    }

    interface Reader {
        Object read(ByteReader in, int depth) throws Exception;
    }

    static TypeCodec of(Writer writer, Reader reader) {
        return new TypeCodec() {
            @Override
            public void write(Object value, ByteWriter out, int depth) throws Exception {
                writer.write(value, out, depth);
            }

            @Override
            public Object read(ByteReader in, int depth) throws Exception {
                return reader.read(in, depth);
            }
        };
    }
}
