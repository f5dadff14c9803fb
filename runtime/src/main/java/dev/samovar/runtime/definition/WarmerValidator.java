package dev.samovar.runtime.definition;

import static java.util.Objects.requireNonNull;

import dev.samovar.runtime.support.Text;
import dev.samovar.runtime.support.Types;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** Checks a warmer's key and paths against the entities. */
public final class WarmerValidator {
    private final CacheSpec spec;
    private final EntityReflection entities;
    private final List<String> faults = new ArrayList<>();

    private WarmerValidator(CacheSpec spec, EntityReflection entities) {
        this.spec = spec;
        this.entities = entities;
    }

    static List<String> faults(CacheSpec spec, CacheSpec.Root root, EntityReflection entities) {
        WarmerValidator validator = new WarmerValidator(spec, entities);
        validator.check(root);
        return validator.faults;
    }

    /** With no root, a path starts with an entity's name, or is an attribute of any entity. */
    static List<String> ignoreFaults(CacheSpec spec, EntityReflection entities) {
        WarmerValidator validator = new WarmerValidator(spec, entities);
        for (String path : spec.ignore()) {
            String[] parts = path.split("\\.", 2);
            Optional<Class<?>> named = entities.all().stream()
                    .filter(type -> type.getSimpleName().equals(parts[0]))
                    .findAny();
            if (named.isPresent() && parts.length == 2) {
                validator.path("ignore", parts[1], named.get());
            } else if (entities.all().stream()
                    .noneMatch(type -> entities.attributes(type).containsKey(parts[0]))) {
                validator.fault("ignore path \"" + Text.forLog(path)
                        + "\" names no attribute. Write the entity and the attribute, as in \"Product.viewCount\"."
                        + Text.suggestion(parts[0], entities.names()));
            }
        }
        return validator.faults;
    }

    private void fault(String message) {
        faults.add(spec.message(message));
    }

    private void check(CacheSpec.Root root) {
        if (root.alsoOnKeys() != null && spec.alsoOn().isEmpty()) {
            fault("alsoOnKeys is never called, because alsoOn is empty. List the entities in alsoOn.");
        }
        root.deps().forEach(path -> path("deps", path, root.entity()));
        spec.ignore().forEach(path -> path("ignore", path, root.entity()));
        for (String path : spec.ignore()) {
            if (path.equals(root.lookupKey()) || isOnDeps(path)) {
                fault("ignore path \"" + path
                        + "\" is also the lookupKey or part of a deps path. Remove it from one of them.");
            }
        }
        if (spec.keyType().isArray()) {
            fault("an array can't be a key. Name a lookupKey of another type.");
        }
        Class<?> expected = root.lookupKey().isEmpty()
                ? entities.idType(root.entity())
                : lookupKeyType(root.lookupKey(), root.entity());
        if (expected != null && expected != spec.keyType()) {
            faults.add(keyMismatch(spec, expected));
        }
    }

    private boolean isOnDeps(String path) {
        return requireNonNull(spec.root()).deps().stream().anyMatch(dep -> (dep + ".").startsWith(path + "."));
    }

    public static String keyMismatch(CacheSpec spec, Class<?> expected) {
        CacheSpec.Root root = requireNonNull(spec.root());
        return spec.message("the key's type is " + spec.keyType().getName() + ", but the "
                + (root.lookupKey().isEmpty() ? "id" : "lookupKey \"" + root.lookupKey() + "\"") + " of "
                + root.entity().getSimpleName() + " is a " + expected.getName() + ". Declare the key with that type.");
    }

    private @Nullable Class<?> lookupKeyType(String lookupKey, Class<?> root) {
        Map<String, EntityReflection.Attribute> basic = entities.attributes(root);
        basic.values().removeIf(EntityReflection.Attribute::leadsOn);
        EntityReflection.Attribute attribute = basic.get(lookupKey);
        if (attribute == null) {
            fault("lookupKey \"" + lookupKey + "\" is no basic attribute of " + root.getSimpleName() + "."
                    + Text.suggestion(lookupKey, basic.keySet()) + " Its basic attributes: "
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
            Map<String, EntityReflection.Attribute> attributes = entities.attributes(owner);
            EntityReflection.Attribute attribute = attributes.get(step);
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
                    && !spec.learns()
                    && spec.root() != null
                    && !isOnDeps(walked)) {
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
