package dev.samovar.test.hibernate74;

import static dev.samovar.test.support.Transactions.tx;
import static org.assertj.core.api.Assertions.assertThat;

import dev.samovar.KeepWarm;
import dev.samovar.test.support.Apps;
import io.quarkus.arc.Arc;
import io.quarkus.test.QuarkusUnitTest;
import jakarta.inject.Inject;
import jakarta.inject.Singleton;
import jakarta.persistence.Entity;
import jakarta.persistence.EntityManager;
import jakarta.persistence.FetchType;
import jakarta.persistence.Id;
import jakarta.persistence.ManyToOne;
import jakarta.persistence.OneToMany;
import java.util.List;
import java.util.stream.LongStream;
import org.hibernate.StatelessSession;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** It is compiled only against Hibernate 7.4. */
class TemporalTest {
    @RegisterExtension
    static final QuarkusUnitTest APP = Apps.patient();

    @Entity(name = "Pot")
    public static class Pot {
        @Id
        public Long id;

        @OneToMany(mappedBy = "pot")
        public List<Leaf> leaves;
    }

    @Entity(name = "Leaf")
    @org.hibernate.annotations.Temporal
    public static class Leaf {
        @Id
        public Long id;

        public String name;

        @ManyToOne(fetch = FetchType.LAZY)
        public Pot pot;
    }

    @Entity(name = "Price")
    @org.hibernate.annotations.Audited
    public static class Price {
        @Id
        public Long id;

        public int cents;
    }

    @Singleton
    static class Views {
        @Inject
        EntityManager em;

        @KeepWarm(entity = Pot.class)
        String pot(long id) {
            return em.find(Pot.class, id).leaves.stream()
                    .map(leaf -> leaf.name)
                    .toList()
                    .toString();
        }

        @KeepWarm
        long revisions() {
            return ((Number) em.createNativeQuery("select count(*) from Price_aud")
                            .getSingleResult())
                    .longValue();
        }
    }

    @Inject
    Views views;

    @Inject
    EntityManager em;

    private void expect(Runnable write, String... pots) {
        tx(write);
        Apps.idle();
        assertThat(LongStream.of(1, 2, 3).mapToObj(views::pot)).containsExactly(pots);
        Apps.idle();
    }

    @Test
    void aTemporalRowIsFollowedThroughItsVersions() {
        expect(
                () -> {
                    for (long id = 1; id <= 3; id++) {
                        Pot pot = new Pot();
                        pot.id = id;
                        em.persist(pot);
                    }
                    Leaf leaf = new Leaf();
                    leaf.id = 1L;
                    leaf.name = "a";
                    leaf.pot = em.find(Pot.class, 1L);
                    em.persist(leaf);
                },
                "[a]",
                "[]",
                "[]");
        expect(() -> em.find(Leaf.class, 1L).pot = em.find(Pot.class, 2L), "[]", "[a]", "[]");
        expect(
                () -> {
                    StatelessSession session =
                            Arc.container().instance(StatelessSession.class).get();
                    Leaf leaf = session.get(Leaf.class, 1L);
                    leaf.pot = session.get(Pot.class, 3L);
                    session.update(leaf);
                },
                "[]",
                "[]",
                "[a]");
        expect(() -> em.createQuery("delete from Leaf where id = 1").executeUpdate(), "[]", "[]", "[]");
    }

    @Test
    void aValueThatReadsTheHistoryFollowsAWriteToTheEntity() {
        assertThat(views.revisions()).isZero();
        Apps.idle();
        tx(() -> {
            Price price = new Price();
            price.id = 1L;
            em.persist(price);
        });
        assertThat(views.revisions()).isEqualTo(1);
    }
}
