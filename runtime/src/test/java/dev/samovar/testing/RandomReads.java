package dev.samovar.testing;

import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** Draws ways to read a model from a key. Each entity has the attributes {@code id}, {@code name} and {@code noise}. */
public final class RandomReads {
    /** @param sql the join, with %1$s for the alias that it comes from and %2$s for the new one, and without its first word */
    public record Link(String from, String attribute, String to, String sql) {}

    /** A navigation is an entity and a path. A query takes the key as {@code ?1}, and a page is its second and third rows. A top is its first two. */
    public enum Kind {
        NAVIGATION,
        HQL,
        PAGE,
        TOP,
        SQL
    }

    public record Read(Kind kind, String text) {}

    /** More than a read set holds. */
    private static final String MANY_IDS =
            IntStream.range(2, 1100).mapToObj(Integer::toString).collect(Collectors.joining(","));

    private final List<Link> links;
    private final Random random;

    public RandomReads(List<Link> links, Random random) {
        this.links = links;
        this.random = random;
    }

    public static Link toOne(String from, String attribute, String to) {
        return new Link(from, attribute, to, to + " %2$s on %2$s.id = %1$s." + attribute + "_id");
    }

    public static Link toMany(String from, String attribute, String to, String column) {
        return new Link(from, attribute, to, to + " %2$s on %2$s." + column + " = %1$s.id");
    }

    public static Link through(String from, String attribute, String to, String table, String near, String far) {
        return new Link(
                from,
                attribute,
                to,
                table + " %2$sl on %2$sl." + near + " = %1$s.id left join " + to + " %2$s on %2$s.id = %2$sl." + far);
    }

    private <T> T any(List<T> choices) {
        return choices.get(random.nextInt(choices.size()));
    }

    private List<Link> linksFrom(String entity) {
        return links.stream().filter(link -> link.from.equals(entity)).toList();
    }

    /** One or two reads. Most start from the given entity. */
    public List<Read> fill(String root) {
        return Stream.generate(() -> read(random.nextInt(5) > 0 ? root : any(links).from))
                .limit(1 + random.nextInt(4) / 3)
                .toList();
    }

    private Read read(String root) {
        List<Link> path = new ArrayList<>();
        String end = root;
        for (int steps = random.nextInt(4);
                path.size() < steps && !linksFrom(end).isEmpty();
                end = path.get(path.size() - 1).to) {
            path.add(any(linksFrom(end)));
        }
        Kind kind = any(List.of(
                Kind.NAVIGATION,
                Kind.NAVIGATION,
                Kind.HQL,
                Kind.HQL,
                Kind.HQL,
                Kind.PAGE,
                Kind.TOP,
                Kind.SQL,
                Kind.SQL));
        return new Read(
                kind,
                kind == Kind.NAVIGATION
                        ? root + " " + path.stream().map(Link::attribute).collect(Collectors.joining("."))
                        : query(root, path, end, kind));
    }

    private String join(Link link, String from, String alias, Kind kind) {
        return (random.nextBoolean() ? " left join " : " join ")
                + (kind == Kind.SQL ? link.sql.formatted(from, alias) : from + "." + link.attribute + " " + alias);
    }

    private String query(String root, List<Link> path, String end, Kind kind) {
        StringBuilder from = new StringBuilder(" from " + root + " r0");
        for (int i = 0; i < path.size(); i++) {
            from.append(join(path.get(i), "r" + i, "r" + (i + 1), kind));
        }
        String last = "r" + path.size();
        String some = "r" + random.nextInt(path.size() + 1);
        String where = " where "
                + any(List.of(
                        "r0.id = ?1",
                        "r0.id = ?1",
                        "r0.id = ?1",
                        "r0.id = ?1",
                        "r0.id = ?1",
                        "r0.id in (?1, 2)",
                        last + ".id = ?1",
                        "r0.id <> ?1",
                        "(r0.id = ?1 or " + some + ".noise > 1)",
                        "r0.id = ?1 and " + some + ".noise < 2",
                        "r0.id between ?1 and 3",
                        "r0.id >= ?1 and " + some + ".noise between 1 and 2",
                        "r0.id <= ?1 and lower(" + some + ".name) like 'n%1%'",
                        "r0.id = ?1 and not (" + some + ".name like '%2' or " + some + ".noise in (1, 3))",
                        "r0.id = ?1 and " + last + ".id is null",
                        "r0.id = ?1 and " + some + ".id in (" + MANY_IDS + ")"));
        if (random.nextInt(3) == 0 && !linksFrom(end).isEmpty()) {
            where += " and " + subquery(end, last, kind);
        }
        boolean limited = kind == Kind.PAGE || kind == Kind.TOP;
        if (!limited && random.nextInt(3) == 0) {
            return "select "
                    + any(List.of(
                            "count(*)",
                            "sum(" + last + ".noise)",
                            "max(" + last + ".name)",
                            "count(distinct " + last + ".id)"))
                    + from + where;
        }
        String ids = IntStream.rangeClosed(0, path.size())
                .mapToObj(i -> "r" + i + ".id")
                .collect(Collectors.joining(", "));
        // Only a result that shows its ids, and the column of its order, has a boundary.
        String shown = any(List.of("", ", " + last + ".id", ", " + some + ".noise, " + ids));
        return "select " + last + ".name" + shown + from + where + " order by "
                + (limited ? some + ".noise" + any(List.of(", ", " desc, ")) : "") + ids;
    }

    private String subquery(String entity, String outer, Kind kind) {
        Link link = any(linksFrom(entity));
        String rows = " from " + entity + " s0" + join(link, "s0", "s1", kind) + " where s1.noise < 1";
        return any(List.of(
                "exists (select 1" + rows + " and s0.id = " + outer + ".id)",
                "not exists (select 1" + rows + " and s0.id = " + outer + ".id)",
                outer + ".id in (select s0.id" + rows + ")",
                outer + ".id not in (select s1.id" + rows + " or s1.id is null)",
                "(select count(*)" + rows + ") > 1"));
    }
}
