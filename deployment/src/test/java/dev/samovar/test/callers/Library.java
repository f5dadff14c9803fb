package dev.samovar.test.callers;

import java.util.function.Supplier;

/** It is put into a jar of its own. */
public final class Library {
    private static final ThreadLocal<String> LANGUAGE = new ThreadLocal<>();

    private Library() {}

    public static void speak(String language) {
        LANGUAGE.set(language);
    }

    public static String language() {
        Supplier<String> reference = LANGUAGE::get;
        return reference.get();
    }
}
