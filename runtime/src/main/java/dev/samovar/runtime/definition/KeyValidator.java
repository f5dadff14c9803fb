package dev.samovar.runtime.definition;

import dev.samovar.runtime.support.Types;
import java.lang.reflect.Type;
import java.util.ArrayList;
import java.util.List;

/** Finds out why values of a declared type can't be part of a key. */
public final class KeyValidator {
    private KeyValidator() {}

    public static List<String> faults(CacheSpec spec, Type declared, EntityReflection entities) {
        List<String> faults = new ArrayList<>();
        Types.visit(declared, (type, path) -> {
            if (entities.isEntity(type)) {
                if (spec.root() != null && !spec.runsInCaller()) {
                    faults.add(spec.message("the key or variant holds the entity " + type.getSimpleName()
                            + ". Use its id, or a lookupKey."));
                }
                return false;
            }
            boolean usable = CanonicalKeys.mayBeKey(type);
            if (!usable) {
                faults.add(spec.message(
                        CanonicalKeys.noIdentity(type, path) + ". Use a record, or a class that holds only data."
                                + (spec.root() != null
                                        ? ""
                                        : " Or leave the parameter out with @KeyIgnore, or name a keyGenerator.")));
            }
            return usable && !CanonicalKeys.isJson(type);
        });
        return faults;
    }
}
