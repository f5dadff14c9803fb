package dev.samovar;

/** A fault in how Samovar is used, or a limit that was reached. The message names the cause and the remedy. */
public final class SamovarException extends RuntimeException {
    private static final long serialVersionUID = 1;

    /** Creates one with no cause. */
    public SamovarException(String message) {
        super(message);
    }

    /** Creates one with a cause. */
    public SamovarException(String message, Throwable cause) {
        super(message, cause);
    }
}
