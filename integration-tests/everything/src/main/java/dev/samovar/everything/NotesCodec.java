package dev.samovar.everything;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.samovar.everything.Routes.Notes;
import dev.samovar.spi.Codec;
import jakarta.inject.Singleton;

/** A collection of the application's own needs one, on a shared store. */
@Singleton
public class NotesCodec implements Codec<Notes> {
    @Override
    public Class<Notes> type() {
        return Notes.class;
    }

    @Override
    public byte[] encode(Notes notes) {
        return String.join("\n", notes).getBytes(UTF_8);
    }

    @Override
    public Notes decode(byte[] bytes) {
        Notes notes = new Notes();
        new String(bytes, UTF_8).lines().forEach(notes::add);
        return notes;
    }
}
