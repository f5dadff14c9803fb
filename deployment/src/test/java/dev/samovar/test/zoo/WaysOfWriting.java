package dev.samovar.test.zoo;

import static dev.samovar.test.support.Transactions.tx;
import static dev.samovar.test.zoo.Zoo.em;
import static dev.samovar.test.zoo.Zoo.get;
import static dev.samovar.test.zoo.Zoo.hql;
import static dev.samovar.test.zoo.Zoo.hub;
import static dev.samovar.test.zoo.Zoo.row;
import static dev.samovar.test.zoo.Zoo.sql;
import static dev.samovar.test.zoo.Zoo.stock;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.samovar.Samovar;
import dev.samovar.test.support.MySql;
import dev.samovar.test.support.Transactions;
import dev.samovar.test.zoo.Zoo.Badge;
import dev.samovar.test.zoo.Zoo.Hub;
import dev.samovar.test.zoo.Zoo.Kid;
import dev.samovar.test.zoo.Zoo.Label;
import dev.samovar.test.zoo.Zoo.Memo;
import dev.samovar.test.zoo.Zoo.Part;
import dev.samovar.test.zoo.Zoo.Place;
import dev.samovar.test.zoo.Zoo.Topic;
import dev.samovar.testing.Logs;
import io.quarkus.arc.Arc;
import jakarta.inject.Inject;
import jakarta.persistence.criteria.CriteriaBuilder;
import jakarta.persistence.criteria.CriteriaUpdate;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.LongStream;
import org.hibernate.SessionFactory;
import org.hibernate.StatelessSession;
import org.hibernate.query.NativeQuery;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** Each way of writing, and each kind of association: what it refills, and what it doesn't. */
abstract class WaysOfWriting extends JdbcWrites {

    @Inject
    Samovar samovar;

    @Inject
    StatelessSession session;

    @BeforeEach
    void restock() {
        stock();
        mirror.warm();
    }

    /** A statement that calls something which renames every kid. */
    abstract String call();

    @Test
    void anInverseCollectionByCascadeAndOrphanRemoval() {
        mirror.expect(
                () -> {
                    Kid kid = row(new Kid(), 5);
                    kid.hub = hub(2);
                    hub(2).kids.add(kid);
                },
                "kids",
                2);
        mirror.expect(() -> hub(1).kids.clear(), "kids", 1);
    }

    @Test
    void aJoinColumnCollectionEvenWhenAChildIsTakenFromAnotherOwner() {
        mirror.expect(() -> get(Part.class, 1).name = "x", "owned", 1);
        mirror.expect(() -> get(Part.class, 4).name = "x", "owned");
        mirror.expect(() -> hub(2).parts.add(get(Part.class, 1)), "owned", 1, 2);
        mirror.expect(() -> em().remove(get(Part.class, 3)), "owned", 3);
        mirror.expect(() -> hub(2).parts = new HashSet<>(), "owned", 2);
    }

    @Test
    void aJoinTableAnElementCollectionAndAnEmbeddable() {
        mirror.expect(() -> hub(1).memos.add(get(Memo.class, 4)), "owned", 1);
        mirror.expect(() -> get(Memo.class, 4).name = "x", "owned", 1);
        mirror.expect(() -> hub(2).words.add("tea"), "owned", 2);
        mirror.expect(() -> hub(2).stops.add(Place.in(get(Label.class, 4))), "labels", 2);
        mirror.expect(() -> hub(3).home.city = get(Label.class, 4), "labels", 3);
        mirror.expect(() -> get(Label.class, 4).name = "x", "labels", 2, 3);
    }

    @Test
    void aOneToOneFromBothSides() {
        mirror.expect(() -> hub(1).badge = get(Badge.class, 4), "badge", 1, 4);
        mirror.expect(() -> get(Badge.class, 4).name = "x", "owned", 1);
        mirror.expect(() -> get(Badge.class, 1).name = "x", "owned");
    }

    @Test
    void aManyToManyLinkFromBothSides() {
        mirror.expect(() -> hub(1).labels.add(get(Label.class, 4)), "labels", 1);
        mirror.expect(() -> hub(4).topics.add(get(Topic.class, 2)), "topic", 2);
        mirror.expect(() -> hub(3).topics = new HashSet<>(Set.of(get(Topic.class, 4))), "topic", 3, 4);
        mirror.expect(() -> hub(1).labels.clear(), "label", 1, 4);
        mirror.expect(() -> get(Topic.class, 1).hubs.add(hub(2)), "slug");
    }

    @Test
    void aBulkStatementThatNamesItsIdsMarksOnlyTheirRootsOldAndNew() {
        mirror.expect(
                () -> em().createQuery("update Kid set name = 'x' where id in :ids")
                        .setParameter("ids", List.of(1L, 2L))
                        .executeUpdate(),
                "kids",
                1,
                2);
        mirror.expect(() -> hql("update Kid set hub.id = 4 where id = 1"), "kids", 1, 4);
        mirror.expect(() -> hql("delete from Kid where id = 2"), "kids", 2);
        mirror.expect(
                () -> hql("insert into Kid (id, version, name, noise, hub.id) values (5, 0, '', 0, 3)"), "kids", 3);
        mirror.expect(
                () -> {
                    CriteriaBuilder criteria = em().getCriteriaBuilder();
                    CriteriaUpdate<Kid> update = criteria.createCriteriaUpdate(Kid.class);
                    em().createQuery(update.where(criteria.equal(
                                            update.from(Kid.class).get("id"), 3L))
                                    .set("name", "y"))
                            .executeUpdate();
                },
                "kids",
                3);
        mirror.expect(() -> hql("update Hub set slug = 's5' where id = 1"), "slug", "s5");
    }

    @Test
    void anyOtherBulkStatementMarksTheWarmersOfItsTable() {
        mirror.expect(() -> hql("update Kid set name = 'x' where name = ''"), "kids", ALL);
        mirror.expect(() -> hql("update Kid set name = 'y'"), "owned");
    }

    @Test
    void aStatementThatTouchesNoRowOrOnlyIgnoredColumnsMarksNothing() {
        mirror.expect(() -> hql("update Kid set name = 'x' where name = 'nobody'"), "kids");
        mirror.expect(() -> hql("update Kid set noise = noise + 1"), "kids");
    }

    @Test
    void nativeSqlMarksByItsWrittenTables() {
        mirror.expect(
                () -> sql("/* Hub */ UPDATE " + (MySql.isInUse() ? "`Kid`" : "public.kID")
                        + " SET name = 'x' -- Topic\n WHERE ID = 2"),
                "kids",
                2);
        mirror.expect(
                () -> em().createNativeQuery("update Kid set hub_id = ? where id = ?")
                        .setParameter(1, 4)
                        .setParameter(2, 1)
                        .executeUpdate(),
                "kids",
                1,
                4);
        mirror.expect(() -> sql("delete from Hub_Label"), "labels", 1, 2, 3);
        mirror.expect(
                () -> sql("insert into Hub_words (Hub_id, words) select hub_id, name from Kid where id = 3"), "kids");
        mirror.expect(() -> sql("truncate table Hub_words"), "owned", ALL);
    }

    @Test
    void aHundredThousandIdsAtWorstWidenTheMark() {
        mirror.expect(
                () -> sql("update Kid set name = 'x' where id in ("
                        + LongStream.rangeClosed(1, 100_000)
                                .mapToObj(Long::toString)
                                .collect(Collectors.joining(",")) + ")"),
                "kids",
                ALL);
    }

    @Test
    void aCallMarksEverythingAndSaysSoOnceUnlessItNamesItsTables() {
        String call = call();
        try (Logs logs = new Logs()) {
            mirror.expect(() -> sql(call), "owned", ALL);
            mirror.expect(() -> em().createStoredProcedureQuery("rename_kids").execute(), "owned", ALL);
            assertThat(logs.warnings()).singleElement().asString().contains("addSynchronizedEntityClass");
        }
        mirror.expect(
                () -> em().createNativeQuery(call)
                        .unwrap(NativeQuery.class)
                        .addSynchronizedEntityClass(Kid.class)
                        .executeUpdate(),
                "owned");
    }

    @Test
    void aStatelessSessionInsertsMovesUpsertsAndDeletes() {
        Function<Long, Kid> newKid = hub -> {
            Kid kid = row(new Kid(), 5);
            kid.hub = session.get(Hub.class, hub);
            return kid;
        };
        mirror.expect(() -> session.insert(newKid.apply(1L)), "kids", 1);
        mirror.expect(() -> session.update(newKid.apply(2L)), "kids", 1, 2);
        mirror.expect(() -> session.upsert(newKid.apply(3L)), "kids", 2, 3);
        mirror.expect(() -> session.delete(newKid.apply(1L)), "kids", 3);
        mirror.expect(() -> session.upsert(newKid.apply(4L)), "kids", 4);
        mirror.expect(
                () -> {
                    Hub hub = row(new Hub(), 5);
                    hub.parts.add(session.get(Part.class, 2L));
                    session.insert(hub);
                },
                "owned",
                2,
                5);
    }

    @Test
    void aStatelessSessionOutsideATransactionCountsAtOnce() {
        try (StatelessSession own =
                Arc.container().instance(SessionFactory.class).get().openStatelessSession()) {
            Kid kid = own.get(Kid.class, 1L);
            kid.hub = own.get(Hub.class, 2L);
            own.update(kid);
        }
        assertThat(mirror.wrong()).isEmpty();
    }

    @Test
    void aCascadeInTheDatabaseMarksTheWarmersOfTheRowsThatItDeletes() {
        Runnable delete = () -> {
            hub(1).topics.clear();
            em().remove(get(Topic.class, 1));
        };
        mirror.expect(delete, "kid", 2, 3, 4);
        mirror.expect(() -> em().remove(get(Topic.class, 4)), "owned");
    }

    @Test
    void anUnseenWriteCountsOnceItIsReported() {
        tx(() -> Zoo.unseen("update Topic set name = 'x' where id = 1"));
        assertThat(mirror.wrong()).isNotEmpty();
        Transactions.rolledBack(() -> samovar.changed(Topic.class, 1));
        assertThat(mirror.wrong()).isNotEmpty();
        samovar.changed(Topic.class, 1);
        assertThat(mirror.wrong()).isEmpty();
        mirror.warm();

        mirror.expect(
                () -> {
                    Zoo.unseen("update Topic set name = 'y' where id = 2");
                    samovar.changed(Topic.class, 2);
                },
                "kids",
                2);
        mirror.expect(
                () -> {
                    Zoo.unseen("update Kid set hub_id = 4 where id = 1");
                    samovar.changed(Kid.class, 1);
                },
                "kids",
                ALL);
        assertThatThrownBy(() -> samovar.changed(String.class)).hasMessageContaining("is no entity");
        assertThatThrownBy(() -> samovar.changed(Kid.class, "one"))
                .hasMessageContainingAll("java.lang.String", "java.lang.Long");
    }
}
