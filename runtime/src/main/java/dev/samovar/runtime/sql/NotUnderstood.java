package dev.samovar.runtime.sql;

/** The reader has met SQL that it can't account for. Its caller then goes by the names in the statement. */
final class NotUnderstood extends RuntimeException {
    private static final long serialVersionUID = 1;

    NotUnderstood() {
        super(null, null, false, false);
    }

    static void unless(boolean understood) {
        if (!understood) {
            throw new NotUnderstood();
        }
    }
}
