package dev.samovar.runtime.hibernate.write;

/** What the Hibernate sources remember until one transaction ends. */
final class WriteState {
    final OldRows oldRows = new OldRows();
}
