package dev.samovar.test;

import static dev.samovar.testing.Waiting.until;
import static org.assertj.core.api.Assertions.assertThat;

import dev.samovar.Cached;
import dev.samovar.Definition;
import dev.samovar.Evicts;
import dev.samovar.Freshness;
import dev.samovar.KeyIgnore;
import dev.samovar.KeyState;
import dev.samovar.Refresh;
import dev.samovar.Samovar;
import dev.samovar.Warmer;
import dev.samovar.WarmerName;
import dev.samovar.test.support.Apps;
import io.quarkus.test.QuarkusUnitTest;
import io.smallrye.mutiny.subscription.Cancellable;
import jakarta.enterprise.context.ApplicationScoped;
import jakarta.enterprise.context.Dependent;
import jakarta.inject.Inject;
import jakarta.inject.Singleton;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** The examples in the API's Javadoc. */
class ApiExamplesTest {
    @RegisterExtension
    static final QuarkusUnitTest APP = Apps.patient();

    /** Never gives the same answer twice. */
    @Singleton
    public static class Bank {
        private final AtomicInteger quotes = new AtomicInteger();
        private volatile String name = "first";

        String quote(String currency) {
            return name + " " + currency + " " + quotes.incrementAndGet();
        }

        void use(String other) {
            name = other;
        }
    }

    @ApplicationScoped
    public static class Exchange {
        @Inject
        Bank bank;

        @Cached(name = "rate")
        public String rate(String currency) {
            return bank.quote(currency);
        }

        @Evicts("rate")
        public void changeBank(String name) {
            bank.use(name);
        }

        @Cached
        @Freshness(freshFor = "1h", staleIfError = true)
        public String forecast(String currency) {
            return bank.quote(currency);
        }

        @Cached
        public String tracedRate(String currency, @KeyIgnore String traceId) {
            return bank.quote(currency);
        }

        @Cached
        @Refresh(every = "10m", onStart = true)
        public String euro() {
            return bank.quote("EUR");
        }
    }

    @Dependent
    public static class Wallet {
        @Inject
        Bank bank;

        String currency;

        @KeyState
        String currency() {
            return currency;
        }

        @Cached
        public String worth() {
            return bank.quote(currency);
        }
    }

    @Inject
    Samovar samovar;

    @Inject
    Bank bank;

    @Inject
    Exchange exchange;

    @Inject
    Wallet wallet;

    @Inject
    @WarmerName("rate")
    Warmer<String, String> rates;

    @Test
    void aHandleAndTheMethodShareTheirEntries() {
        String euro = rates.drink("EUR");
        rates.evict("EUR");
        String dollar = samovar.drink("rate", "USD");
        assertThat(exchange.rate("EUR")).contains("EUR").isNotEqualTo(euro);
        assertThat(exchange.rate("USD")).isEqualTo(dollar);
        exchange.changeBank("second");
        assertThat(exchange.rate("USD")).startsWith("second USD");
    }

    @Test
    void aWatcherGetsEachNewRate() {
        List<String> seen = new CopyOnWriteArrayList<>();
        Cancellable watching = rates.watch("EUR").subscribe().with(seen::add);
        until(() -> !seen.isEmpty());
        exchange.changeBank("third");
        until(() -> seen.get(seen.size() - 1).startsWith("third"));
        watching.cancel();
    }

    @Test
    void keysLeaveOutWhatIsIgnoredAndTakeInTheState() {
        assertThat(exchange.tracedRate("EUR", "a")).isEqualTo(exchange.tracedRate("EUR", "b"));
        wallet.currency = "EUR";
        String euros = wallet.worth();
        wallet.currency = "USD";
        assertThat(wallet.worth()).contains("USD");
        wallet.currency = "EUR";
        assertThat(wallet.worth()).isEqualTo(euros);
    }

    @Test
    void builtAndScheduledDefinitionsCache() {
        Warmer<String, String> quotes = samovar.fill(Definition.of("quote", String.class, String.class)
                .freshFor("1m")
                .fill(bank::quote));
        assertThat(quotes.drink("EUR")).isEqualTo(quotes.drink("EUR"));
        assertThat(exchange.forecast("EUR")).isEqualTo(exchange.forecast("EUR"));
        Apps.idle();
        assertThat(samovar.warmer(Exchange.class.getName() + "#euro").state(List.of()))
                .isEqualTo(Warmer.State.FRESH);
    }
}
