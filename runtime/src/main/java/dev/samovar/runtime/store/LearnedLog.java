package dev.samovar.runtime.store;

import java.util.List;
import java.util.concurrent.CompletableFuture;

/** The facts that one definition's fills have learned. They are kept beside its entries, and only grow while those last. */
public interface LearnedLog {
    interface Listener {
        /**
         * Gives all the facts, in the order in which they were added. Each is a list of fields.
         *
         * @param incarnation changes when this release's facts were lost; its values were then marked
         * @param others those of other releases that share the store
         */
        void holds(long incarnation, List<List<String>> own, List<List<String>> others);
    }

    /** Completes after the listener has heard of the facts, or with false if the store can't be reached. */
    CompletableFuture<Boolean> append(List<List<String>> facts);
}
