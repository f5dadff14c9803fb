package dev.samovar.runtime.definition;

/** A value has no identity by which it could be part of a key. The message names its class, and never shows the value. */
public final class NoKeyException extends RuntimeException {
    private static final long serialVersionUID = 1;

    private final Uncached reason;

    public NoKeyException(String message) {
        this(Uncached.KEY, message);
    }

    public NoKeyException(Uncached reason, String message) {
        super(message, null, false, false);
        this.reason = reason;
    }

    /** Whether it was an argument or an input. */
    public Uncached reason() {
        return reason;
    }
}
