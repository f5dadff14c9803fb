package dev.samovar.test.support;

import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.quarkus.narayana.jta.QuarkusTransaction;
import java.util.concurrent.Callable;
import java.util.concurrent.CancellationException;

/** Runs work in a transaction of its own, suspending any other. */
public final class Transactions {
    private Transactions() {}

    public static void tx(Runnable work) {
        QuarkusTransaction.requiringNew().run(work);
    }

    public static <T> T inTx(Callable<T> work) {
        return QuarkusTransaction.requiringNew().call(work);
    }

    public static void rolledBack(Runnable work) {
        RuntimeException rollBack = new CancellationException();
        assertThatThrownBy(() -> tx(() -> {
                    work.run();
                    throw rollBack;
                }))
                .isSameAs(rollBack);
    }
}
