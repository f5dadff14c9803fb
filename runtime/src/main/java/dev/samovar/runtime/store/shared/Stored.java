package dev.samovar.runtime.store.shared;

import dev.samovar.runtime.store.codec.In;
import dev.samovar.runtime.store.codec.Out;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.util.zip.DeflaterOutputStream;
import java.util.zip.InflaterInputStream;
import org.jspecify.annotations.Nullable;

/**
 * A value's record.
 *
 * @param filledAt by the store's clock, in milliseconds
 */
record Stored(
        Stamp stamp,
        long lease,
        long filledAt,
        Packed value,
        @Nullable Packed body,
        String etag) {
    private static final char KIND = 'V';

    /** Bytes that are deflated if there are many. */
    record Packed(int length, boolean deflated, byte[] bytes) {
        private static final int LARGE = 32 * 1024;

        static Packed of(byte[] plain) {
            if (plain.length < LARGE) {
                return new Packed(plain.length, false, plain);
            }
            ByteArrayOutputStream packed = new ByteArrayOutputStream();
            try (OutputStream deflater = new DeflaterOutputStream(packed)) {
                deflater.write(plain);
            } catch (IOException e) {
                throw new UncheckedIOException(e);
            }
            return new Packed(plain.length, true, packed.toByteArray());
        }

        byte[] plain() {
            if (!deflated) {
                return bytes;
            }
            try (InputStream inflater = new InflaterInputStream(new ByteArrayInputStream(bytes))) {
                return inflater.readNBytes(length);
            } catch (IOException e) {
                throw new UncheckedIOException(e);
            }
        }

        void write(Out out) {
            out.number(length).flag(deflated).bytes(bytes);
        }

        static Packed read(In in) {
            return new Packed((int) in.number(), in.flag(), in.bytes());
        }
    }

    byte[] write(String key) {
        Out out = stamp.write(Out.record(KIND)).number(lease).number(filledAt);
        value.write(out);
        out.flag(body != null);
        if (body != null) {
            body.write(out);
        }
        return out.text(etag).seal(key);
    }

    static @Nullable Stored read(String key, byte @Nullable [] bytes) {
        return In.record(
                KIND,
                key,
                bytes,
                in -> new Stored(
                        Stamp.read(in),
                        in.number(),
                        in.number(),
                        Packed.read(in),
                        in.flag() ? Packed.read(in) : null,
                        in.text()));
    }
}
