package dev.samovar.everything;

import dev.samovar.Cached;
import dev.samovar.Refresh;
import jakarta.enterprise.context.ApplicationScoped;
import java.math.BigDecimal;
import java.util.UUID;
import java.util.concurrent.atomic.AtomicInteger;

/** A sealed value that is cached by time, and one that a cron schedule refreshes. */
@ApplicationScoped
public class Quotes {
    public sealed interface Quote permits Firm, Refused {}

    public record Firm(String product, BigDecimal price, UUID stamp) implements Quote {}

    public record Refused(String reason) implements Quote {}

    private final AtomicInteger ticks = new AtomicInteger();

    @Cached
    public Quote quote(String product) {
        return product.isBlank() ? new Refused("no product") : new Firm(product, BigDecimal.TEN, UUID.randomUUID());
    }

    @Cached
    @Refresh(cron = "* * * * * ?")
    public int tick() {
        return ticks.incrementAndGet();
    }
}
