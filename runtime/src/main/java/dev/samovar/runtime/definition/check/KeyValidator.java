package dev.samovar.runtime.definition.check;

import dev.samovar.runtime.definition.CacheSpec;
import dev.samovar.runtime.definition.WarmerSpec;
import dev.samovar.runtime.key.CanonicalKeys;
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
                if (spec instanceof WarmerSpec) {
                    faults.add(spec.message("the key or variant holds the entity " + type.getSimpleName()
                            + ". Use its id, or a lookupKey."));
                }
                return false;
            }
            boolean usable = CanonicalKeys.mayBeKey(type);
            if (!usable) {
                faults.add(spec.message(CanonicalKeys.noIdentity(spec, type, path)));
            }
            return usable && !CanonicalKeys.isJson(type);
        });
        return faults;
    }
}
