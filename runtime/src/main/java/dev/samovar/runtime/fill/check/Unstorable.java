package dev.samovar.runtime.fill.check;

/** A fill's result that is only for those who wait for it. It ends any value that the key had. */
public interface Unstorable {}
