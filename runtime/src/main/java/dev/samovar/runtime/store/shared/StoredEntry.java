package dev.samovar.runtime.store.shared;

import dev.samovar.runtime.change.Read;
import dev.samovar.runtime.store.ChangeFormat;
import dev.samovar.runtime.store.codec.ByteReader;
import dev.samovar.runtime.store.codec.ByteWriter;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.util.List;
import java.util.function.UnaryOperator;
import java.util.zip.InflaterInputStream;
import org.jspecify.annotations.Nullable;

/**
 * An entry as a shared store holds it. It carries its read set, so any node can judge it against the log, whatever has become of the
 * node that filled it.
 *
 * @param since where the log stood before its fill read anything
 * @param filledAt by the store's clock, in milliseconds
 * @param inputs the names of those that its fill read. A node that doesn't know them all would look under the wrong key.
 */
public record StoredEntry(
        SharedLog.Place since,
        long filledAt,
        long freshMillis,
        List<String> inputs,
        Read[] reads,
        Packed value,
        @Nullable Packed body) {
    private static final char KIND = 'X';

    /** Bytes that are deflated if there are many. */
    record Packed(int length, boolean deflated, byte[] bytes) {
        private static final int LARGE = 32 * 1024;

        static Packed of(byte[] plain) {
            if (plain.length < LARGE) {
                return new Packed(plain.length, false, plain);
            }
            try (InputStream deflater = new java.util.zip.DeflaterInputStream(new ByteArrayInputStream(plain))) {
                return new Packed(plain.length, true, deflater.readAllBytes());
            } catch (IOException e) {
                throw new UncheckedIOException(e);
            }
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

        ByteWriter write(ByteWriter out) {
            return out.number(length).flag(deflated).bytes(bytes);
        }

        static Packed read(ByteReader in) {
            return new Packed((int) in.number(), in.flag(), in.bytes());
        }
    }

    byte[] write(String key) {
        ByteWriter out = ByteWriter.record(KIND)
                .number(since.log())
                .number(since.position())
                .number(filledAt)
                .number(freshMillis)
                .list(inputs, ByteWriter::text);
        ChangeFormat.write(out, reads, inputs.isEmpty());
        value.write(out).flag(body != null);
        return (body == null ? out : body.write(out)).seal(key);
    }

    static @Nullable StoredEntry read(String key, byte @Nullable [] bytes, UnaryOperator<Read.Shape> shapes) {
        return ByteReader.record(
                KIND,
                key,
                bytes,
                in -> new StoredEntry(
                        new SharedLog.Place(in.number(), in.number()),
                        in.number(),
                        in.number(),
                        in.list(ByteReader::text),
                        ChangeFormat.readReads(in, shapes),
                        Packed.read(in),
                        in.flag() ? Packed.read(in) : null));
    }
}
