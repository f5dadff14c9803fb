package dev.samovar.runtime.store.codec;

import org.jspecify.annotations.Nullable;

/** Writes and reads the non-null values of one declared type. */
interface Coder {
    int DEEPEST = 500;

    void write(Object value, Out out, int depth) throws Exception;

    Object read(In in, int depth) throws Exception;

    default void writeNullable(@Nullable Object value, Out out, int depth) throws Exception {
        out.flag(value != null);
        if (value != null) {
            write(value, out, deeper(depth));
        }
    }

    default @Nullable Object readNullable(In in, int depth) throws Exception {
        return in.flag() ? read(in, deeper(depth)) : null;
    }

    private static int deeper(int depth) {
        if (depth >= DEEPEST) {
            throw new IllegalArgumentException("it is cyclic, or nested more than " + DEEPEST + " levels deep");
        }
        return depth + 1;
    }

    interface Writer {
        void write(Object value, Out out, int depth) throws Exception;
    }

    interface Reader {
        Object read(In in, int depth) throws Exception;
    }

    static Coder of(Writer writer, Reader reader) {
        return new Coder() {
            @Override
            public void write(Object value, Out out, int depth) throws Exception {
                writer.write(value, out, depth);
            }

            @Override
            public Object read(In in, int depth) throws Exception {
                return reader.read(in, depth);
            }
        };
    }
}
