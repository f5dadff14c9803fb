package dev.samovar.demo;

import dev.samovar.Cached;
import dev.samovar.Freshness;
import dev.samovar.Refresh;
import jakarta.enterprise.context.ApplicationScoped;
import java.math.BigDecimal;
import java.time.Instant;
import java.util.concurrent.ThreadLocalRandom;

/** Stands for a slow remote service, which no entity explains. */
@ApplicationScoped
public class Rates {
    /** A made-up exchange rate. */
    public record Rate(String pair, BigDecimal rate, Instant fetchedAt) {}

    @Cached(name = "rate")
    @Freshness(freshFor = "20s")
    @Refresh(every = "30s", onStart = true)
    public Rate euroToDollar() {
        Brake.pause(800);
        return new Rate(
                "EUR/USD", BigDecimal.valueOf(ThreadLocalRandom.current().nextInt(10_500, 11_500), 4), Instant.now());
    }
}
