package dev.samovar.runtime.definition;

import dev.samovar.runtime.support.Text;

/** Why a call's result is not stored. The log, the metrics and the Dev UI show it. */
public enum Uncached {
    LOCK("it takes a lock, which a hit would not", "Move the locking read out of the method"),
    WRITE("it writes, which a hit would skip", "Move the write to a method that isn't kept warm"),
    SEQUENCE("it draws from a sequence", "Move that out of the method"),
    RANDOM("it draws a random number", "If one answer may be kept for a while, set freshFor with @Freshness"),
    SETTING(
            "it reads or changes a setting of its database connection",
            "Set what it reads inside the method, in a transaction of its own, with set_config(..., true)"),
    INPUT("it reads something of its caller that can't be part of a key", "Pass what it needs as an argument"),
    SIDE_EFFECT("it changes something of its caller's, which a hit would not", "Return that in the value instead"),
    NONCE("what it reads of its caller hardly ever repeats", "Read such a thing as a request id outside the method"),
    KEY("its arguments can't be a key", "Pass records or ids, or name a keyGenerator"),
    VALUE("its value can't be shared or copied", "Return records, collections or plain data objects"),
    UNREPEATABLE(
            "a second run with the same key gave another result, so it depends on something that Samovar can't see",
            "Pass that as an argument"),
    RESPONSE("its response can't be replayed", "Move @KeepWarm to a method that it calls");

    private final String cause;
    private final String remedy;

    Uncached(String cause, String remedy) {
        this.cause = cause;
        this.remedy = remedy;
    }

    /** @param detail what was seen, or empty. It must hold nothing of a caller's. */
    public String explain(String detail) {
        return "it runs uncached, because " + cause + (detail.isEmpty() ? "" : ": " + Text.forLog(detail)) + ". "
                + remedy + ".";
    }
}
