package dev.samovar.runtime.definition;

import dev.samovar.SamovarException;
import dev.samovar.runtime.support.Text;
import dev.samovar.runtime.support.Types;
import java.util.ArrayList;
import java.util.List;

/** Finds every fault of one definition. The build runs it for annotations, and start-up for the builder. */
public final class SpecValidator {
    private final CacheSpec spec;
    private final EntityReflection entities;
    private final List<String> faults = new ArrayList<>();

    private SpecValidator(CacheSpec spec, EntityReflection entities) {
        this.spec = spec;
        this.entities = entities;
    }

    public static List<String> faults(CacheSpec spec, EntityReflection entities) {
        SpecValidator check = new SpecValidator(spec, entities);
        check.basics();
        check.durations();
        check.schedule();
        check.value();
        CacheSpec.Root root = spec.root();
        if (root == null) {
            check.faults.addAll(WarmerValidator.ignoreFaults(spec, entities));
        } else if (check.isEntity("the root", root.entity())) {
            check.faults.addAll(WarmerValidator.faults(spec, root, entities));
        }
        if (spec.key().keyOf() == null) {
            spec.parameters().forEach(parameter -> check.faults.addAll(KeyValidator.faults(spec, parameter, entities)));
        }
        return check.faults;
    }

    /** Throws all the faults at once, if there are any. */
    public static void report(List<String> faults) {
        if (!faults.isEmpty()) {
            throw new SamovarException(
                    faults.size() == 1
                            ? faults.get(0)
                            : "Samovar found " + faults.size() + " faults:\n- " + String.join("\n- ", faults));
        }
    }

    public static String duplicate(CacheSpec spec, CacheSpec first) {
        return spec.message("the name is taken by " + first.origin() + ". Give each a name of its own.");
    }

    private void fault(String message) {
        faults.add(spec.message(message));
    }

    private void basics() {
        if (spec.name().isBlank()) {
            fault("the name is blank. Give it a name.");
        }
        if (spec.fill().function() == null) {
            fault("there is no fill. Call fill, fillAsync, fillBatch or fillVariants.");
        }
        spec.alsoOn().forEach(entity -> isEntity("alsoOn", entity));
    }

    private boolean isEntity(String role, Class<?> type) {
        if (!entities.isEntity(type)) {
            fault(role + " " + type.getName() + " is no entity. Name an @Entity class of a persistence unit."
                    + Text.suggestion(type.getSimpleName(), entities.names()));
        }
        return entities.isEntity(type);
    }

    private void durations() {
        duration("freshFor", spec.freshness().freshFor(), false);
        duration("staleFor", spec.freshness().staleFor(), true);
        duration("timeout", spec.freshness().timeout(), true);
        duration("every", spec.refresh().every(), false);
    }

    private void duration(String option, String text, boolean mayBeZero) {
        try {
            if (Durations.parse(text)
                    .filter(duration -> duration.isNegative() || (duration.isZero() && !mayBeZero))
                    .isPresent()) {
                fault(option + " \"" + text + "\" must be " + (mayBeZero ? "zero or more." : "more than zero."));
            }
        } catch (IllegalArgumentException | ArithmeticException e) {
            fault(option + " \"" + Text.forLog(text)
                    + "\" is no duration. Write one such as \"300ms\", \"5m\" or \"24h\".");
        }
    }

    private void schedule() {
        if (!spec.refresh().cron().isEmpty() && !spec.refresh().every().isEmpty()) {
            fault("its refresh has both cron and every. Keep one.");
        }
        if (!spec.refresh().isScheduled() || spec.isEndpoint()) {
            return;
        }
        if (!spec.isCalledByRoot()
                && spec.variantTypes().isEmpty()
                && !spec.parameters().isEmpty()
                && spec.refresh().keys() == null) {
            fault("a refresh can't guess the arguments. Give it a source of keys.");
        }
        if (!spec.variantTypes().isEmpty()) {
            fault("a refresh can't guess the variants. Call variant(...).warmAll() from a @Scheduled method instead.");
        }
        if (spec.runsInCaller() || (spec.isSecured() && !spec.isKeptWarm())) {
            fault("a refresh has no caller, and this method needs one for its state, identity or security check."
                    + " Move the slow work to a method that needs none.");
        }
    }

    private void value() {
        Types.visit(spec.valueType(), (type, path) -> {
            if (entities.isEntity(type)) {
                fault("the value holds the entity " + type.getSimpleName() + " at " + path
                        + ". Callers share a value, and an"
                        + " entity belongs to one session. Copy what you need into a record."
                        + (spec.isKeptWarm() ? " A GET method may return entities." : ""));
            }
            return !entities.isEntity(type);
        });
    }
}
