package dev.samovar.runtime.store;

import dev.samovar.runtime.change.Commit;
import dev.samovar.runtime.change.Condition;
import dev.samovar.runtime.change.Read;
import dev.samovar.runtime.change.Row;
import dev.samovar.runtime.change.RowChange;
import dev.samovar.runtime.change.Values;
import dev.samovar.runtime.definition.WholeMarkCause;
import dev.samovar.runtime.store.codec.ByteReader;
import dev.samovar.runtime.store.codec.ByteWriter;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.function.BiConsumer;
import java.util.function.UnaryOperator;

/** Commits and read sets as bytes. {@code docs/formats.md} describes them. */
public final class ChangeFormat {
    /** A larger commit gives up its values, and then its keys. */
    private static final int MAX_COMMIT_BYTES = 32 * 1024;

    private static final int MAX_KEYS = 3000;
    private static final int MAX_DEPTH = 100;

    private ChangeFormat() {}

    /** It leaves out the commit's position, which means nothing to another node. */
    public static byte[] write(Commit commit, WantedColumns wanted) {
        byte[] bytes = commit.changes().size() > MAX_KEYS ? null : write(commit, commit.changes(), wanted);
        if (bytes != null && bytes.length > MAX_COMMIT_BYTES) {
            bytes = write(
                    commit,
                    commit.changes().stream()
                            .map(change -> change.with(change.changed(), Row.UNKNOWN, Row.UNKNOWN))
                            .toList(),
                    wanted);
        }
        if (bytes == null || bytes.length > MAX_COMMIT_BYTES) {
            bytes = write(commit, Commit.widened(commit.changes()), wanted);
        }
        return bytes.length <= MAX_COMMIT_BYTES
                ? bytes
                : write(
                        Commit.of(commit.cause()),
                        List.of(RowChange.of(RowChange.EVERYTHING, RowChange.Kind.ANY)),
                        wanted);
    }

    private static byte[] write(Commit commit, List<RowChange> changes, WantedColumns wanted) {
        ByteWriter out = new ByteWriter()
                .text(commit.cause().name())
                .list(commit.handled(), ByteWriter::text)
                .list(
                        commit.rowCounts().entrySet(),
                        (to, count) -> to.text(count.getKey()).number(count.getValue()));
        Map<String, Integer> names = new HashMap<>();
        return out.list(changes, (to, change) -> {
                    name(to, change.table(), names);
                    to.optionalText(change.tenant())
                            .number(change.kind().ordinal())
                            .number(change.key())
                            .flag(change.believed())
                            .list(change.changed(), (same, column) -> name(same, column, names));
                    for (Row row : List.of(change.before(), change.after())) {
                        Row shown = row.map((column, value) -> wanted.shown(change.table(), column, value));
                        to.list(
                                Arrays.stream(shown.columns())
                                        .distinct()
                                        .filter(column -> shown.get(column) != Values.UNKNOWN)
                                        .toList(),
                                (same, column) -> value(name(same, column, names), shown.get(column)));
                    }
                })
                .toBytes();
    }

    /** A name is spelt out once in each commit, and then goes by its number. */
    private static ByteWriter name(ByteWriter out, String name, Map<String, Integer> names) {
        Integer known = names.putIfAbsent(name, names.size() + 1);
        return known == null ? out.number(0).text(name) : out.number(known);
    }

    private static String name(ByteReader in, List<String> names) {
        int number = (int) in.number();
        if (number == 0) {
            names.add(in.text());
        }
        return names.get((number == 0 ? names.size() : number) - 1);
    }

    public static Commit readCommit(byte[] bytes, long since) {
        ByteReader in = new ByteReader(bytes);
        WholeMarkCause cause = WholeMarkCause.valueOf(in.text());
        Set<String> handled = Set.copyOf(in.list(ByteReader::text));
        Map<String, Long> counts = in.map(ByteReader::text, ByteReader::number);
        List<String> names = new ArrayList<>();
        List<RowChange> changes = in.list(from -> {
            String table = name(from, names);
            String tenant = from.optionalText();
            RowChange.Kind kind = RowChange.Kind.values()[(int) from.number()];
            long key = from.number();
            boolean believed = from.flag();
            return new RowChange(
                    table,
                    tenant,
                    kind,
                    key,
                    Set.copyOf(from.list(same -> name(same, names))),
                    row(from, names),
                    row(from, names),
                    believed);
        });
        return new Commit(since, changes, handled, counts, cause);
    }

    private static Row row(ByteReader in, List<String> names) {
        return Row.of(in.map(from -> name(from, names), from -> value(from, 0)));
    }

    private static void value(ByteWriter out, Object value) {
        if (value instanceof Long number) {
            out.number('i').number(number);
        } else if (value instanceof String text) {
            out.number('t').text(text);
        } else if (value instanceof Values.Range range) {
            out.number('r').real(range.low()).real(range.high());
        } else if (value instanceof Values.Digest digest) {
            out.number('d').number(digest.loose()).number(digest.exact());
        } else if (value instanceof Values.Either either) {
            out.number('e').list(either.values(), ChangeFormat::value);
        } else {
            out.number('n');
        }
    }

    private static Object value(ByteReader in, int depth) {
        int kind = (int) in.number();
        return switch (depth > 1 ? 0 : kind) {
            case 'i' -> in.number();
            case 't' -> in.text();
            case 'r' -> new Values.Range(in.real(), in.real());
            case 'd' -> new Values.Digest(in.number(), in.number());
            case 'e' -> new Values.Either(in.list(from -> value(from, depth + 1)));
            case 'n' -> Values.NULL;
            default -> throw new IllegalArgumentException("An unknown kind of value");
        };
    }

    /** @param withPatterns false where a pattern may hold something of its caller's. Any other text is kept only as a hash. */
    public static void write(ByteWriter out, Read[] reads, boolean withPatterns) {
        out.list(Arrays.asList(reads), (to, read) -> {
            Read.Shape shape = read.shape();
            to.text(shape.table())
                    .list(shape.shown(), ByteWriter::text)
                    .list(shape.deciding(), ByteWriter::text)
                    .number(shape.coverage().ordinal())
                    .flag(shape.inserts())
                    .flag(shape.evicting() != null)
                    .list(Objects.requireNonNullElse(shape.evicting(), Set.<String>of()), ByteWriter::text)
                    .text(shape.unless())
                    .optionalText(read.tenant())
                    .numbers(read.ids());
            condition(to, read.condition(), withPatterns);
        });
    }

    /** @param shapes gives the one instance to keep of equal shapes */
    public static Read[] readReads(ByteReader in, UnaryOperator<Read.Shape> shapes) {
        return in.list(from -> {
                    Read.Shape shape = new Read.Shape(
                            from.text(),
                            names(from),
                            names(from),
                            Read.Coverage.values()[(int) from.number()],
                            from.flag(),
                            null,
                            "");
                    boolean evicts = from.flag();
                    Set<String> evicting = names(from);
                    return new Read(
                            shapes.apply(
                                    shape.withEvicting(evicts ? evicting : null).withUnless(from.text())),
                            from.optionalText(),
                            from.numbers(),
                            condition(from, 0));
                })
                .toArray(Read[]::new);
    }

    private static Set<String> names(ByteReader in) {
        return Set.copyOf(in.list(ByteReader::text));
    }

    private static void condition(ByteWriter out, Condition condition, boolean withPatterns) {
        BiConsumer<ByteWriter, Condition> part = (to, each) -> condition(to, each, withPatterns);
        if (condition instanceof Condition.All all) {
            out.number('&').list(all.parts(), part);
        } else if (condition instanceof Condition.Any any) {
            out.number('|').list(any.parts(), part);
        } else if (condition instanceof Condition.Page page) {
            part.accept(out.number('p'), page.rows());
            part.accept(out, page.notSkipped());
        } else if (condition instanceof Condition.Links links) {
            part.accept(out.number('l'), links.rows());
            part.accept(out, links.returned());
        } else if (condition instanceof Condition.OneOf among) {
            out.number('=').text(among.column()).numbers(among.hashes());
        } else if (condition instanceof Condition.NoneOf outside) {
            out.number('!').text(outside.column()).numbers(outside.hashes());
        } else if (condition instanceof Condition.Between range) {
            out.number('<').text(range.column()).real(range.low()).real(range.high());
        } else if (condition instanceof Condition.Like like && withPatterns) {
            out.number('%').text(like.column()).list(like.pieces(), ByteWriter::text);
        } else {
            out.number('n')
                    .text(((Condition.Test) condition).column())
                    .flag(condition instanceof Condition.IsNull isNull && isNull.wanted());
        }
    }

    private static Condition condition(ByteReader in, int depth) {
        int kind = (int) in.number();
        return switch (depth > MAX_DEPTH ? 0 : kind) {
            case '&' -> Condition.all(in.list(from -> condition(from, depth + 1)));
            case '|' -> Condition.any(in.list(from -> condition(from, depth + 1)));
            case 'p' -> new Condition.Page(condition(in, depth + 1), (Condition.Between) condition(in, depth + 1));
            case 'l' -> new Condition.Links(condition(in, depth + 1), condition(in, depth + 1));
            case '=' -> new Condition.OneOf(in.text(), in.numbers());
            case '!' -> new Condition.NoneOf(in.text(), in.numbers());
            case '<' -> new Condition.Between(in.text(), in.real(), in.real());
            case '%' -> new Condition.Like(in.text(), in.list(ByteReader::text));
            case 'n' -> new Condition.IsNull(in.text(), in.flag());
            default -> throw new IllegalArgumentException("An unknown kind of condition");
        };
    }
}
