package dev.samovar.runtime.store.format;

import dev.samovar.runtime.notes.Moment;
import dev.samovar.runtime.notes.NotePage;
import dev.samovar.runtime.notes.RowNote;
import dev.samovar.runtime.store.codec.ByteReader;
import dev.samovar.runtime.store.codec.ByteWriter;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.time.LocalDate;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.UUID;
import java.util.function.Function;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** The record of a {@link NotePage}. A link's value of any type but these is written as unknown. */
public final class NoteFormat {
    private static final char KIND = 'N';

    private record Kind(Class<?> type, Function<String, Object> parse) {}

    private static final List<Kind> KINDS = List.of(
            new Kind(Long.class, Long::valueOf),
            new Kind(Integer.class, Integer::valueOf),
            new Kind(Short.class, Short::valueOf),
            new Kind(String.class, text -> text),
            new Kind(UUID.class, UUID::fromString),
            new Kind(BigDecimal.class, BigDecimal::new),
            new Kind(BigInteger.class, BigInteger::new),
            new Kind(LocalDate.class, LocalDate::parse));

    private NoteFormat() {}

    public static byte[] write(String key, NotePage page) {
        ByteWriter out = write(ByteWriter.record(KIND), page.completeSince())
                .number(page.notes().size());
        for (NotePage.Posted posted : page.notes()) {
            RowNote note = posted.note();
            Set<String> changed = note.changed();
            write(out, posted.at()).number(note.table()).number(note.row()).flag(changed != null);
            if (changed != null) {
                out.number(changed.size());
                changed.forEach(out::text);
            }
            out.number(note.links().size());
            note.links().forEach((name, values) -> write(out.text(name), values));
        }
        return out.seal(key);
    }

    private static ByteWriter write(ByteWriter out, Moment moment) {
        return out.number(moment.node()).number(moment.tick()).number(moment.millis());
    }

    private static void write(ByteWriter out, List<@Nullable Object> values) {
        List<@Nullable Object> known =
                values.stream().allMatch(value -> value == null || kindOf(value) > 0) ? values : List.of();
        out.number(known.size());
        known.forEach(value -> out.number(value == null ? 0 : kindOf(value)).text(Objects.toString(value, "")));
    }

    private static int kindOf(Object value) {
        return 1
                + IntStream.range(0, KINDS.size())
                        .filter(i -> KINDS.get(i).type == value.getClass())
                        .findAny()
                        .orElse(-1);
    }

    public static @Nullable NotePage read(String key, byte @Nullable [] bytes) {
        return ByteReader.record(
                KIND,
                key,
                bytes,
                in -> new NotePage(moment(in), in.list(each -> new NotePage.Posted(moment(each), note(each)))));
    }

    private static Moment moment(ByteReader in) {
        return new Moment(in.number(), in.number(), in.number());
    }

    private static RowNote note(ByteReader in) {
        RowNote note = new RowNote(
                in.number(), in.number(), in.flag() ? Set.copyOf(in.list(ByteReader::text)) : null, new HashMap<>());
        for (int links = in.count(); links > 0; links--) {
            List<@Nullable Object> values = new ArrayList<>();
            note.links().put(in.text(), values);
            for (int left = in.count(); left > 0; left--) {
                int kind = (int) in.number();
                String text = in.text();
                values.add(kind == 0 ? null : KINDS.get(kind - 1).parse.apply(text));
            }
        }
        return note;
    }
}
