package dev.samovar.test;

import static dev.samovar.test.support.Transactions.tx;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.samovar.Cached;
import dev.samovar.Evicts;
import dev.samovar.KeepWarm;
import dev.samovar.Samovar;
import dev.samovar.test.shop.Shop;
import dev.samovar.test.support.Apps;
import dev.samovar.testing.Waiting;
import io.quarkus.test.QuarkusUnitTest;
import jakarta.enterprise.context.ApplicationScoped;
import jakarta.enterprise.event.Event;
import jakarta.enterprise.event.Observes;
import jakarta.enterprise.event.TransactionPhase;
import jakarta.inject.Inject;
import jakarta.transaction.Synchronization;
import jakarta.transaction.TransactionSynchronizationRegistry;
import jakarta.transaction.Transactional;
import java.io.IOException;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Work that begins or ends around a commit. */
class CommitEdgesTest {
    @RegisterExtension
    static final QuarkusUnitTest APP = Apps.patient(Shop.class);

    public record Renamed(CompletableFuture<String> seen) {}

    @ApplicationScoped
    public static class Names {
        @Inject
        Names self;

        @Inject
        TransactionSynchronizationRegistry registry;

        @KeepWarm
        public String warm(long id) {
            return Shop.product(id).name;
        }

        @Cached(name = "name")
        public String cached(long id) {
            return Shop.product(id).name;
        }

        void observe(@Observes(during = TransactionPhase.AFTER_SUCCESS) Renamed event) {
            event.seen.complete(Waiting.result(Waiting.inThread(() -> self.warm(1))));
        }

        @Transactional
        @Evicts("name")
        public CompletionStage<String> renameLater(String name, CompletableFuture<String> end) {
            Shop.product(1).name = name;
            Shop.em().flush();
            // A reader comes between the method's end and the commit.
            registry.registerInterposedSynchronization(new Synchronization() {
                @Override
                public void beforeCompletion() {
                    Waiting.result(Waiting.inThread(() -> self.cached(1)));
                }

                @Override
                public void afterCompletion(int status) {}
            });
            return end;
        }

        @Transactional
        @Evicts("name")
        public void renameAndThrow(String name) throws IOException {
            Shop.product(1).name = name;
            throw new IOException("committed all the same");
        }

        @Evicts("name")
        public void commitAndThrow(String name) {
            Shop.rename(1, name);
            throw new IllegalStateException("after the commit");
        }
    }

    @Inject
    Names names;

    @Inject
    Samovar samovar;

    @Inject
    Event<Renamed> renamed;

    @BeforeEach
    void stock() {
        Shop.stock();
        samovar.evictAll();
    }

    @ParameterizedTest
    @ValueSource(booleans = {true, false})
    void aReadThatAnObserverHandsToAnotherThreadSeesTheCommit(boolean flush) {
        names.warm(1);
        Apps.idle();
        Renamed event = new Renamed(new CompletableFuture<>());
        tx(() -> {
            Shop.product(1).name = "new";
            if (flush) {
                Shop.em().flush();
            }
            renamed.fire(event);
        });
        assertThat(event.seen).isCompletedWithValue("new");
    }

    @Test
    void anEvictionFollowsACommitThatEndsOnAnotherThread() {
        CompletableFuture<String> end = new CompletableFuture<>();
        CompletionStage<String> committed = names.renameLater("new", end);

        Waiting.result(Waiting.inThread(() -> end.complete("")));
        Waiting.result(committed.toCompletableFuture());
        assertThat(names.cached(1)).isEqualTo("new");
    }

    @Test
    void anyCommitEvictsWhateverIsThrownAfterIt() {
        names.cached(1);
        assertThatThrownBy(() -> names.renameAndThrow("checked")).isInstanceOf(IOException.class);
        assertThat(names.cached(1)).isEqualTo("checked");
        assertThatThrownBy(() -> names.commitAndThrow("inner")).isInstanceOf(IllegalStateException.class);
        assertThat(names.cached(1)).isEqualTo("inner");
    }
}
