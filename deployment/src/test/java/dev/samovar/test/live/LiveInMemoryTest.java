package dev.samovar.test.live;

import static dev.samovar.testing.Waiting.until;

import dev.samovar.Samovar;
import dev.samovar.testing.Waiting;
import io.quarkus.runtime.ShutdownEvent;
import io.quarkus.test.QuarkusUnitTest;
import io.smallrye.mutiny.helpers.test.AssertSubscriber;
import jakarta.enterprise.event.Observes;
import jakarta.inject.Singleton;
import org.junit.jupiter.api.extension.RegisterExtension;

class LiveInMemoryTest extends LiveScenarios {
    private static final String ENDED = "samovar.test.watch-ended";

    @RegisterExtension
    static final QuarkusUnitTest APP =
            app().setAfterUndeployListener(() -> until(() -> System.clearProperty(ENDED) != null));

    @Singleton
    static class LastWatcher {
        void watch(@Observes ShutdownEvent event, Samovar samovar) {
            samovar.warmer("category")
                    .watch(1L)
                    .onCompletion()
                    .invoke(() -> System.setProperty(ENDED, "by the shutdown"))
                    .subscribe()
                    .withSubscriber(AssertSubscriber.create(1))
                    .awaitItems(1, Waiting.LIMIT);
        }
    }
}
