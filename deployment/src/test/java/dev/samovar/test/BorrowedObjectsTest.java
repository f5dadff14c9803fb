package dev.samovar.test;

import static dev.samovar.test.support.Transactions.inTx;
import static dev.samovar.test.support.Transactions.tx;
import static org.assertj.core.api.Assertions.assertThat;

import dev.samovar.Cached;
import dev.samovar.KeepWarm;
import dev.samovar.KeyIgnore;
import dev.samovar.test.support.Apps;
import dev.samovar.testing.Logs;
import dev.samovar.testing.Waiting;
import io.quarkus.test.QuarkusUnitTest;
import io.smallrye.mutiny.Uni;
import jakarta.enterprise.context.ApplicationScoped;
import jakarta.enterprise.context.RequestScoped;
import jakarta.enterprise.context.control.ActivateRequestContext;
import jakarta.inject.Inject;
import jakarta.inject.Singleton;
import jakarta.persistence.ElementCollection;
import jakarta.persistence.Entity;
import jakarta.persistence.EntityManager;
import jakarta.persistence.GeneratedValue;
import jakarta.persistence.Id;
import jakarta.transaction.Transactional;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.function.Function;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** Arguments and values that hold what belongs to a caller, a request or a session. */
class BorrowedObjectsTest {
    @RegisterExtension
    static final QuarkusUnitTest APP = Apps.patient().overrideConfigKey("quarkus.samovar.audit", "fail");

    @Entity(name = "Blend")
    public static class Blend {
        @Id
        Long id;

        String name;

        @ElementCollection
        List<String> notes = new ArrayList<>();
    }

    @Entity(name = "Sample")
    public static class Sample {
        @Id
        @GeneratedValue
        long id;

        String name;
    }

    static class Label {
        List<String> notes;
    }

    record Tin(List<Label> labels) {}

    record Branch(List<Branch> links) {}

    @RequestScoped
    static class Visitor {
        private String language;

        void speak(String spoken) {
            language = spoken;
        }

        String language() {
            return language.trim();
        }
    }

    @Singleton
    public static class ByLanguage implements Function<List<Object>, String> {
        @Inject
        Visitor visitor;

        @Override
        public String apply(List<Object> arguments) {
            return visitor.language();
        }
    }

    @ApplicationScoped
    static class Service {
        @Inject
        EntityManager em;

        @Inject
        Visitor visitor;

        @KeepWarm(name = "tin", entity = Blend.class, deps = "notes", onlyCached = true)
        Tin tin(long id) {
            Label label = new Label();
            label.notes = em.find(Blend.class, id).notes;
            return new Tin(List.of(label));
        }

        @KeepWarm(name = "sized", entity = Blend.class, onlyCached = true)
        String sized(long id, Set<String> options) {
            return em.find(Blend.class, id).name + options.size();
        }

        @Cached
        int ignoring(int key, @KeyIgnore Object other) {
            return key;
        }

        @Cached
        String keyedBy(Object key) {
            return "";
        }

        @Cached(perCaller = true)
        Uni<String> quote(Blend draft) {
            return Uni.createFrom().item(draft.name);
        }

        @Cached(perCaller = true)
        Uni<String> describe(Sample draft) {
            return Uni.createFrom().item(draft.name);
        }

        @Cached(perCaller = true)
        List<String> notes(long id) {
            return em.find(Blend.class, id).notes;
        }

        @Cached(perCaller = true)
        @Transactional(Transactional.TxType.REQUIRES_NEW)
        Optional<List<String>> notesApart(long id) {
            return Optional.of(em.find(Blend.class, id).notes);
        }

        @Cached(keyGenerator = ByLanguage.class)
        String greeting() {
            return visitor.language();
        }
    }

    @Inject
    Service service;

    @Inject
    EntityManager em;

    @Inject
    Visitor visitor;

    private static Blend blend(Long id, String name) {
        Blend blend = new Blend();
        blend.id = id;
        blend.name = name;
        blend.notes.add("malt");
        return blend;
    }

    @Test
    void aValueMayHoldAnEntitysLazyCollection() {
        tx(() -> em.persist(blend(1L, "Assam")));
        assertThat(service.tin(1).labels().get(0).notes).containsExactly("malt");
        tx(() -> em.find(Blend.class, 1L).notes.add("honey"));
        assertThat(service.tin(1).labels().get(0).notes).containsExactlyInAnyOrder("malt", "honey");
    }

    @Test
    @ActivateRequestContext
    void soMayAValueThatIsBuiltInItsCallersSession() {
        tx(() -> em.persist(blend(3L, "Keemun")));

        List<String> stored = inTx(() -> service.notes(3));
        Tin unstored = inTx(() -> {
            em.find(Blend.class, 3L).name = "changed";
            return service.tin(3);
        });

        assertThat(inTx(() -> service.notesApart(3).isPresent()))
                .as("a session that has closed fails no call")
                .isTrue();
        assertThat(stored).containsExactly("malt");
        assertThat(unstored.labels().get(0).notes).containsExactly("malt");
    }

    @Test
    void aVariantIsNotRefilledFromAnArgumentThatItsCallerHasChanged() {
        tx(() -> em.persist(blend(2L, "old")));
        Set<String> options = new HashSet<>(Set.of("a"));
        assertThat(service.sized(2, options)).isEqualTo("old1");
        options.add("b");
        tx(() -> em.find(Blend.class, 2L).name = "new");
        Apps.idle();
        assertThat(service.sized(2, Set.of("a"))).isEqualTo("new1");
    }

    @Test
    void anIgnoredArgumentMayBeCyclicOrTheJdksOwn() {
        Branch trunk = new Branch(new ArrayList<>());
        for (int i = 0; i < 100; i++) {
            trunk.links().add(new Branch(trunk.links()));
        }
        assertThat(Waiting.result(Waiting.inThread(() -> inTx(() -> service.ignoring(1, trunk)))))
                .isOne();
        assertThat(service.ignoring(2, Path.of("tea"))).isEqualTo(2);
        try (Logs logs = new Logs()) {
            assertThat(service.keyedBy(Path.of("tea"))).isEmpty();
            assertThat(logs.warnings())
                    .singleElement()
                    .asString()
                    .contains("keyedBy", "runs uncached", "no value identity");
        }
    }

    @Test
    @ActivateRequestContext
    void unsavedEntitiesShareNoEntryWhenTheMethodRunsInItsCaller() {
        for (String name : List.of("first", "second")) {
            assertThat(service.quote(blend(null, name)).await().atMost(Waiting.LIMIT))
                    .isEqualTo(name);
            Sample withPrimitiveId = new Sample();
            withPrimitiveId.name = name;
            assertThat(service.describe(withPrimitiveId).await().atMost(Waiting.LIMIT))
                    .isEqualTo(name);
        }
    }

    @Test
    @ActivateRequestContext
    void aKeyGeneratorThatReadsTheRequestGivesRightValues() {
        for (String language : List.of("fr", "de", "fr")) {
            visitor.speak(language);
            assertThat(service.greeting()).isEqualTo(language);
        }
    }
}
