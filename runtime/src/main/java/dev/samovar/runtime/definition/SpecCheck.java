package dev.samovar.runtime.definition;

import static java.util.Objects.requireNonNull;

import dev.samovar.SamovarException;
import dev.samovar.runtime.support.Text;
import dev.samovar.runtime.support.Types;
import java.lang.reflect.Type;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Finds every fault of one definition. The build runs it for annotations, and start-up for the builder. */
public final class SpecCheck {
    private final Spec spec;
    private final EntityShapes shapes;
    private final List<String> faults = new ArrayList<>();

    private SpecCheck(Spec spec, EntityShapes shapes) {
        this.spec = spec;
        this.shapes = shapes;
    }

    public static List<String> faults(Spec spec, EntityShapes shapes) {
        SpecCheck check = new SpecCheck(spec, shapes);
        check.basics();
        check.durations();
        check.schedule();
        check.value();
        if (spec.entity == null) {
            check.cached();
        } else if (check.isEntity("the root", spec.entity)) {
            check.warmer(spec.entity);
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

    public static String duplicate(Spec spec, Spec first) {
        return spec.message("the name is taken by " + first.origin + ". Give each a name of its own.");
    }

    private void fault(String message) {
        faults.add(spec.message(message));
    }

    private void basics() {
        if (spec.name.isBlank()) {
            fault("the name is blank. Give it a name.");
        }
        if (spec.body == null) {
            fault("there is no fill. Call fill, fillAsync, fillBatch or fillVariants.");
        }
        spec.alsoOn.forEach(entity -> isEntity("alsoOn", entity));
        if (spec.alsoOnKeys != null && spec.alsoOn.isEmpty()) {
            fault("alsoOnKeys is never called, because alsoOn is empty. List the entities in alsoOn.");
        }
    }

    private boolean isEntity(String role, Class<?> type) {
        if (!shapes.isEntity(type)) {
            fault(role + " " + type.getName() + " is no entity. Name an @Entity class of a persistence unit."
                    + Text.suggestion(type.getSimpleName(), shapes.names()));
        }
        return shapes.isEntity(type);
    }

    private void durations() {
        duration("freshFor", spec.freshFor, false);
        duration("staleFor", spec.staleFor, true);
        duration("timeout", spec.timeout, true);
        duration("every", spec.refreshEvery, false);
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
        if (!spec.refreshCron.isEmpty() && !spec.refreshEvery.isEmpty()) {
            fault("its refresh has both cron and every. Keep one.");
        }
        if (!spec.isScheduled()) {
            return;
        }
        if (!spec.isWarmer() && !spec.parameters.isEmpty() && spec.refreshKeys == null) {
            fault("a refresh can't guess the arguments. Give it a source of keys.");
        }
        if (!spec.variantTypes().isEmpty()) {
            fault("a refresh can't guess the variants. Call variant(...).warmAll() from a @Scheduled method instead.");
        }
        if (spec.inCaller || spec.secured) {
            fault("a refresh has no caller, and this method needs one for its state, identity or security check."
                    + " Move the slow work to a method that needs none.");
        }
    }

    private void value() {
        Types.visit(spec.valueType, (type, path) -> {
            if (shapes.isEntity(type)) {
                fault("the value holds the entity " + type.getSimpleName() + " at " + path
                        + ". Callers share a value, and an"
                        + " entity belongs to one session. Copy what you need into a record.");
            }
            return !shapes.isEntity(type);
        });
    }

    private void cached() {
        if (!spec.deps.isEmpty()
                || !spec.ignore.isEmpty()
                || !spec.lookupKey.isEmpty()
                || spec.filter != null
                || spec.alsoOnKeys != null) {
            fault("deps, ignore, lookupKey, filter and alsoOnKeys need a root. Set the entity.");
        } else if (spec.origin.equals("builder") && (spec.shape == Spec.Shape.BATCH || spec.parameters.size() > 1)) {
            fault(
                    "a batch or variant fill needs a root. Set the entity, or use a plain fill with a record as its key.");
        }
        if (spec.keyOf == null) {
            spec.parameters.forEach(parameter -> faults.addAll(keyFaults(spec, parameter, shapes)));
        }
    }

    /** Why values of a type can't be part of a key. */
    public static List<String> keyFaults(Spec spec, Type declared, EntityShapes shapes) {
        List<String> faults = new ArrayList<>();
        Types.visit(declared, (type, path) -> {
            if (shapes.isEntity(type)) {
                if (spec.isWarmer()) {
                    faults.add(spec.message("the key or variant holds the entity " + type.getSimpleName()
                            + ". Use its id, or a lookupKey."));
                }
                return false;
            }
            boolean usable = ValueKeys.mayBeKey(type);
            if (!usable) {
                faults.add(spec.message(ValueKeys.noIdentity(spec, type)));
            }
            return usable;
        });
        return faults;
    }

    private void warmer(Class<?> root) {
        spec.deps.forEach(path -> path("deps", path, root));
        spec.ignore.forEach(path -> path("ignore", path, root));
        for (String path : spec.ignore) {
            if (path.equals(spec.lookupKey) || spec.deps.stream().anyMatch(dep -> (dep + ".").startsWith(path + "."))) {
                fault("ignore path \"" + path
                        + "\" is also the lookupKey or part of a deps path. Remove it from one of them.");
            }
        }
        spec.parameters.forEach(parameter -> faults.addAll(keyFaults(spec, parameter, shapes)));
        if (spec.keyType().isArray()) {
            fault("an array can't be a key. Name a lookupKey of another type.");
        }
        Class<?> expected = spec.lookupKey.isEmpty() ? shapes.idType(root) : lookupKeyType(root);
        if (expected != null && expected != spec.keyType()) {
            faults.add(keyMismatch(spec, expected));
        }
    }

    public static String keyMismatch(Spec spec, Class<?> expected) {
        return spec.message("the key's type is " + spec.keyType().getName() + ", but the "
                + (spec.lookupKey.isEmpty() ? "id" : "lookupKey \"" + spec.lookupKey + "\"") + " of "
                + requireNonNull(spec.entity).getSimpleName() + " is a " + expected.getName()
                + ". Declare the key with that type.");
    }

    private @Nullable Class<?> lookupKeyType(Class<?> root) {
        Map<String, EntityShapes.Attribute> basic = shapes.attributes(root);
        basic.values().removeIf(EntityShapes.Attribute::leadsOn);
        EntityShapes.Attribute attribute = basic.get(spec.lookupKey);
        if (attribute == null) {
            fault("lookupKey \"" + spec.lookupKey + "\" is no basic attribute of " + root.getSimpleName() + "."
                    + Text.suggestion(spec.lookupKey, basic.keySet()) + " Its basic attributes: "
                    + Text.sorted(basic.keySet()) + ".");
            return null;
        }
        return attribute.isClear() ? Types.boxed(attribute.target()) : null;
    }

    private void path(String option, String path, Class<?> root) {
        boolean deps = option.equals("deps");
        String start = option + " path \"" + Text.forLog(path) + "\" ";
        Class<?> owner = root;
        List<String> steps = List.of(path.split("\\.", -1));
        for (int i = 0; i < steps.size(); i++) {
            String step = steps.get(i);
            Map<String, EntityShapes.Attribute> attributes = shapes.attributes(owner);
            EntityShapes.Attribute attribute = attributes.get(step);
            boolean last = i == steps.size() - 1;
            if (deps || !last) {
                attributes.values().removeIf(candidate -> !candidate.leadsOn());
            }
            String known = (deps || !last ? " Its associations: " : " Its attributes: ")
                    + Text.sorted(attributes.keySet()) + ".";
            if (attribute == null) {
                fault(start + "has no attribute \"" + Text.forLog(step) + "\" on " + owner.getSimpleName() + "."
                        + Text.suggestion(step, attributes.keySet()) + known);
                return;
            }
            if (!attributes.containsKey(step)) {
                fault(start + "names \"" + step + "\" on " + owner.getSimpleName() + ", which is no association."
                        + " End the path before it: a path covers every column of the entities on it." + known);
                return;
            }
            String walked = String.join(".", steps.subList(0, i + 1));
            if (!deps
                    && !last
                    && attribute.association()
                    && spec.deps.stream().noneMatch(dep -> (dep + ".").startsWith(walked + "."))) {
                fault(start + "leads through \"" + walked
                        + "\", which deps doesn't cover. Add that to deps, or remove this path.");
                return;
            }
            if (!attribute.isClear()) {
                return;
            }
            owner = attribute.target();
        }
    }
}
