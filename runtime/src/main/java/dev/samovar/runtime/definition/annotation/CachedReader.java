package dev.samovar.runtime.definition.annotation;

import dev.samovar.Cached;
import dev.samovar.runtime.definition.FillSignature;
import dev.samovar.runtime.definition.MethodSpec;

/** Reads {@link Cached}. */
final class CachedReader {
    private CachedReader() {}

    static MethodSpec read(BeanMethod source, Cached cached) {
        KeyReader keys =
                new KeyReader(source, cached.key(), cached.keyGenerator(), cached.perCaller(), cached.stateless());
        FillSignature fill = source.signature();
        boolean secured = source.isSecured();
        if (!keys.declaresState() && !source.declaration.applicationWide() && !cached.stateless()) {
            source.fault("the bean lives shorter than the application, and doesn't say what its result depends on."
                    + " Give it a @KeyState method, or write @Cached(stateless = true).");
        }
        // On a new instance the call would meet the security check again, with no identity.
        return new MethodSpec(
                source.common(cached.name(), cached.alsoOn(), cached.queue(), cached.version(), true),
                fill,
                keys.read(fill.parameters()),
                keys.runsOn(secured),
                secured,
                null);
    }
}
