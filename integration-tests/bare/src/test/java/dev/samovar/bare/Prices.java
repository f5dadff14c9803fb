package dev.samovar.bare;

import dev.samovar.Cached;
import dev.samovar.Definition;
import dev.samovar.Samovar;
import io.quarkus.runtime.StartupEvent;
import io.quarkus.runtime.annotations.RegisterForReflection;
import jakarta.enterprise.context.ApplicationScoped;
import jakarta.enterprise.event.Observes;
import java.math.BigDecimal;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.UUID;

/** A bean whose keys and values a native image must know to any depth. */
@ApplicationScoped
public class Prices {
    public sealed interface Quote permits Firm, Refused {}

    public record Firm(List<Map<String, Amount>> amounts) implements Quote {}

    public record Refused(String reason) implements Quote {}

    public record Amount(BigDecimal value) {}

    public record Basket(Set<Line> lines) {}

    public record Line(String product) {}

    public record Receipt(Optional<Stamp> stamp) {}

    public record Stamp(Instant at) {}

    @RegisterForReflection(targets = Receipt.class)
    public static class Receipts {
        void define(@Observes StartupEvent event, Samovar samovar) {
            samovar.fill(Definition.of("receipt", Long.class, Receipt.class).fill(id -> new Receipt(Optional.empty())));
        }
    }

    @Cached
    public Quote quote(Basket basket) {
        return new Refused(UUID.randomUUID().toString());
    }
}
