package dev.samovar.runtime.store.format;

import dev.samovar.runtime.store.codec.ByteReader;
import dev.samovar.runtime.store.codec.ByteWriter;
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
 * @param freshMillis how long it is fresh at most, whatever the policy says
 */
public record ValueRecord(
        VersionStamp stamp,
        long lease,
        long filledAt,
        Packed value,
        @Nullable Packed body,
        String etag,
        long freshMillis) {
    public static final long NO_LIMIT = Long.MAX_VALUE;

    /** A kind of its own, so that a release which knows no limit takes such a value for a miss. */
    private static final char LIMITED = 'W';

    private static final char KIND = 'V';

    /** Bytes that are deflated if there are many. */
    public record Packed(int length, boolean deflated, byte[] bytes) {
        private static final int LARGE = 32 * 1024;

        public static Packed of(byte[] plain) {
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

        void write(ByteWriter out) {
            out.number(length).flag(deflated).bytes(bytes);
        }

        static Packed read(ByteReader in) {
            return new Packed((int) in.number(), in.flag(), in.bytes());
        }
    }

    public byte[] write(String key) {
        ByteWriter out = stamp.write(ByteWriter.record(freshMillis == NO_LIMIT ? KIND : LIMITED))
                .number(lease)
                .number(filledAt);
        value.write(out);
        out.flag(body != null);
        if (body != null) {
            body.write(out);
        }
        out.text(etag);
        return (freshMillis == NO_LIMIT ? out : out.number(freshMillis)).seal(key);
    }

    public static @Nullable ValueRecord read(String key, byte @Nullable [] bytes) {
        boolean limited = bytes != null && bytes.length > 0 && bytes[0] == LIMITED;
        return ByteReader.record(
                limited ? LIMITED : KIND,
                key,
                bytes,
                in -> new ValueRecord(
                        VersionStamp.read(in),
                        in.number(),
                        in.number(),
                        Packed.read(in),
                        in.flag() ? Packed.read(in) : null,
                        in.text(),
                        limited ? in.number() : NO_LIMIT));
    }
}
