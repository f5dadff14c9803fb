package dev.samovar.runtime.serve;

import java.util.List;

/** The application's classes that ask a response filter's or a writer interceptor's context for its entity. */
public record EntityReaders(List<String> classes) {}
