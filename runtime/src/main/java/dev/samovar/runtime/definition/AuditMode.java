package dev.samovar.runtime.definition;

/** What to do when a fill reads something that its declarations don't cover. */
public enum AuditMode {
    OFF,
    WARN,
    FAIL
}
