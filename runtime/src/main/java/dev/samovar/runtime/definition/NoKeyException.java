package dev.samovar.runtime.definition;

/** A value has no identity by which it could be part of a key. The message names its class, and never shows the value. */
public final class NoKeyException extends RuntimeException {
    private static final long serialVersionUID = 1;

    public NoKeyException(String message) {
        super(message, null, false, false);
    }
}
