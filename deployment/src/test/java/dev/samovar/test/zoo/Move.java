package dev.samovar.test.zoo;

import static dev.samovar.test.zoo.Zoo.em;
import static dev.samovar.test.zoo.Zoo.get;
import static dev.samovar.test.zoo.Zoo.hql;
import static dev.samovar.test.zoo.Zoo.hub;
import static dev.samovar.test.zoo.Zoo.jdbc;
import static dev.samovar.test.zoo.Zoo.row;
import static dev.samovar.test.zoo.Zoo.sql;
import static dev.samovar.test.zoo.Zoo.stateless;

import dev.samovar.Samovar;
import dev.samovar.test.support.Feeds;
import dev.samovar.test.zoo.Zoo.Badge;
import dev.samovar.test.zoo.Zoo.Hub;
import dev.samovar.test.zoo.Zoo.Kid;
import dev.samovar.test.zoo.Zoo.Label;
import dev.samovar.test.zoo.Zoo.Memo;
import dev.samovar.test.zoo.Zoo.Part;
import dev.samovar.test.zoo.Zoo.Place;
import dev.samovar.test.zoo.Zoo.Row;
import dev.samovar.test.zoo.Zoo.Topic;
import io.quarkus.arc.Arc;
import java.util.ArrayList;
import java.util.Collection;
import java.util.EnumSet;
import java.util.HashSet;
import java.util.List;
import java.util.Objects;
import java.util.Random;
import java.util.stream.Stream;
import org.hibernate.Hibernate;

/** One random write. One that names a missing row does nothing, and one that breaks a constraint rolls its transaction back. */
record Move(Kind kind, long a, long b) {
    private static final List<Class<? extends Row>> TYPES =
            List.of(Hub.class, Kid.class, Part.class, Memo.class, Badge.class, Label.class, Topic.class);

    private static final class NoSuchRow extends RuntimeException {
        private static final long serialVersionUID = 1;
    }

    /** Those before {@code BULK_BY_ID} raise the version. */
    enum Kind {
        RENAME,
        NOISE,
        MOVE_KID,
        RETOPIC,
        ADD_KID,
        DELETE_KID,
        MERGE_KID,
        TAKE_PART,
        DROP_PARTS,
        DELETE_PART,
        TOGGLE_MEMO,
        BADGE,
        TOGGLE_LABEL,
        REPLACE_LABELS,
        TOGGLE_TOPIC,
        WORD,
        STOP,
        HOME,
        PARENT,
        SLUG,
        ADD_HUB,
        DELETE_HUB,
        FLUSH,
        STATELESS_MOVE,
        STATELESS_UPSERT,
        STATELESS_DELETE,
        BULK_BY_ID,
        BULK_RAISE,
        DEFAULTS,
        BULK_DELETE,
        NATIVE_MOVE,
        NATIVE_SLUG,
        JDBC_MOVE,
        JDBC_BATCH,
        BULK_ALL,
        NATIVE_LINKS,
        CASCADE,
        REPORTED,
        OUTSIDE_MOVE,
        OUTSIDE_LINK,
        OUTSIDE_DELETE,
        OUTSIDE_SLUG,
        TRIGGER;
        static final int EXACT = STATELESS_DELETE.ordinal() + 1;

        /** The rest need the change feed. */
        static final int SEEN_WITHOUT_FEED = REPORTED.ordinal() + 1;
    }

    static Move random(Random random, int kinds) {
        // The statements that mark whole warmers would hide the others' faults if they were as common.
        int kind = random.nextInt(kinds);
        return new Move(
                Kind.values()[
                        kind >= Kind.BULK_ALL.ordinal() && kind < Kind.SEEN_WITHOUT_FEED && random.nextInt(3) > 0
                                ? random.nextInt(kinds)
                                : kind],
                1 + random.nextInt(Zoo.IDS.size()),
                1 + random.nextInt(Zoo.IDS.size()));
    }

    /** Loads what this move writes, so that a later {@link #apply} works from old snapshots. */
    void load() {
        TYPES.forEach(type -> get(type, a));
        Hub hub = hub(a);
        if (hub != null) {
            Stream.of(hub.parts, hub.memos, hub.labels, hub.topics, hub.stops).forEach(Hibernate::initialize);
        }
    }

    private static <T> void toggle(Collection<T> collection, T element) {
        if (!collection.remove(found(element))) {
            collection.add(element);
        }
    }

    private Kid kid(Hub hub) {
        Kid kid = row(new Kid(), a);
        kid.hub = hub;
        return kid;
    }

    void apply(String stamp) {
        try {
            write(stamp);
        } catch (NoSuchRow e) {
            // The rest of the transaction goes on without this move.
        }
    }

    private static <T> T found(T row) {
        if (row == null) {
            throw new NoSuchRow();
        }
        return row;
    }

    /** Whether this move alone can make the database or Hibernate refuse its transaction, by breaking a key or a link. */
    boolean mayBreakAConstraint() {
        return !EnumSet.of(
                        Kind.RENAME,
                        Kind.NOISE,
                        Kind.FLUSH,
                        Kind.BULK_BY_ID,
                        Kind.BULK_RAISE,
                        Kind.BULK_DELETE,
                        Kind.NATIVE_LINKS,
                        Kind.REPORTED)
                .contains(kind);
    }

    private void write(String stamp) {
        switch (kind) {
            case RENAME -> found(get(TYPES.get((int) (a * 5 + b + stamp.length()) % TYPES.size()), a)).name = stamp;
            case NOISE -> found(get(List.of(Hub.class, Kid.class, Topic.class).get((int) b % 3), a)).noise++;
            case MOVE_KID -> found(get(Kid.class, a)).hub = hub(b);
            case RETOPIC -> found(get(Kid.class, a)).topic = get(Topic.class, b);
            case ADD_KID -> em().persist(kid(hub(b)));
            case DELETE_KID -> em().remove(found(get(Kid.class, a)));
            case MERGE_KID -> {
                Kid detached = kid(hub(b));
                detached.version = get(Kid.class, a) == null ? 0 : get(Kid.class, a).version;
                em().merge(detached);
            }
            case TAKE_PART ->
                toggle(
                        found(hub(a)).parts,
                        get(Part.class, b) != null ? get(Part.class, b) : em().merge(row(new Part(), b)));
            case DROP_PARTS -> found(hub(a)).parts = new HashSet<>();
            case DELETE_PART -> em().remove(found(get(Part.class, a)));
            case TOGGLE_MEMO -> toggle(found(hub(a)).memos, get(Memo.class, b));
            case BADGE -> found(hub(a)).badge = get(Badge.class, b);
            case TOGGLE_LABEL -> toggle(found(hub(a)).labels, get(Label.class, b));
            case REPLACE_LABELS -> found(hub(a)).labels = new ArrayList<>(List.of(found(get(Label.class, b))));
            case TOGGLE_TOPIC ->
                toggle(
                        found(hub(a)).topics,
                        get(Topic.class, b) != null ? get(Topic.class, b) : em().merge(row(new Topic(), b)));
            case WORD -> toggle(found(hub(a)).words, "w" + b);
            case STOP -> {
                found(hub(a)).stops.add(0, Place.in(get(Label.class, b)));
                found(hub(a))
                        .stops
                        .subList(
                                Math.min(2, found(hub(a)).stops.size()),
                                found(hub(a)).stops.size())
                        .clear();
            }
            case HOME -> found(hub(a)).home = Place.in(get(Label.class, b));
            case PARENT -> found(hub(a)).parent = hub(b);
            case SLUG -> {
                for (Hub other : em().createQuery("from Hub where slug = 's" + b + "'", Hub.class)
                        .getResultList()) {
                    other.slug = null;
                    em().flush();
                }
                found(hub(a)).slug = "s" + b;
            }
            case ADD_HUB -> {
                Hub hub = row(new Hub(), a);
                hub.topics.add(found(get(Topic.class, b)));
                em().persist(hub);
            }
            case DELETE_HUB -> em().remove(found(hub(a)));
            case FLUSH -> em().flush();
            case STATELESS_MOVE -> {
                Kid kid = found(stateless().get(Kid.class, a));
                kid.hub = stateless().get(Hub.class, b);
                stateless().update(kid);
            }
            case STATELESS_UPSERT -> {
                Kid kid = Objects.requireNonNullElseGet(stateless().get(Kid.class, a), () -> kid(null));
                kid.hub = stateless().get(Hub.class, b);
                stateless().upsert(kid);
            }
            case STATELESS_DELETE -> stateless().delete(found(stateless().get(Kid.class, a)));
            case BULK_BY_ID -> hql("update Kid set name = '" + stamp + "' where id in (" + a + ", " + b + ")");
            case BULK_RAISE ->
                hql("update " + List.of("Hub", "Kid", "Topic").get((int) b % 3) + " set noise = noise + 1 where id = "
                        + a);
            case DEFAULTS ->
                sql("insert into Kid (id, version, noise, hub_id) values (" + a + ", 0, " + b + " - 1, " + b + ")");
            case BULK_DELETE -> hql("delete from Kid where id = " + a);
            case NATIVE_MOVE ->
                sql("update " + (stamp.length() % 2 == 0 ? "Kid" : "Part") + " set hub_id = " + b + " where id = " + a);
            case NATIVE_SLUG -> sql("update Hub set slug = 's" + b + "' where id = " + a);
            case JDBC_MOVE -> jdbc("update Kid set hub_id = " + b + " where id = " + a);
            case JDBC_BATCH ->
                JdbcWrites.connected(connection -> JdbcWrites.batch(
                        connection, "update Part set hub_id = ? where id = ?", List.of(List.of(a, b), List.of(b, a))));
            case OUTSIDE_MOVE ->
                Feeds.tryOutside("update " + (stamp.length() % 2 == 0 ? "Part" : "Kid") + " set hub_id = " + b
                        + ", name = '" + stamp + "' where id = " + a);
            case OUTSIDE_LINK ->
                Feeds.tryOutside("delete from Hub_Label where Hubs_id = " + a
                        + "; insert into Hub_Label (Hubs_id, labels_id) values (" + a + ", " + b + ")");
            case OUTSIDE_DELETE ->
                Feeds.tryOutside(
                        "delete from Hub_Topic where topics_id = " + a + "; delete from Topic where id = " + a);
            case OUTSIDE_SLUG ->
                Feeds.tryOutside("update Hub set slug = null where slug = 's" + b + "'; update Hub set slug = 's" + b
                        + "' where id = " + a);
            case TRIGGER -> found(get(Memo.class, a)).noise = (int) b;
            case BULK_ALL -> hql("update Kid set hub.id = " + b + " where hub.id = " + a);
            case NATIVE_LINKS -> sql("delete from Hub_Topic where topics_id = " + a);
            case CASCADE -> em().remove(found(get(Topic.class, a)));
            case REPORTED -> {
                Zoo.unseen("update Label set name = '" + stamp + "' where id = " + a);
                Arc.container().instance(Samovar.class).get().changed(Label.class, a);
            }
        }
    }
}
