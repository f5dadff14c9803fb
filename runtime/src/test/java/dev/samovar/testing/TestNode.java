package dev.samovar.testing;

import static dev.samovar.testing.Waiting.until;

import dev.samovar.runtime.change.ChangeLog;
import dev.samovar.runtime.change.Commit;
import dev.samovar.runtime.change.RowChange;
import dev.samovar.runtime.definition.WholeMarkCause;
import dev.samovar.runtime.store.MemoryBudget;
import dev.samovar.runtime.store.Nodes;
import dev.samovar.runtime.store.Presence;
import dev.samovar.runtime.store.instances.LocalNodes;
import dev.samovar.runtime.store.shared.SharedNodes;
import dev.samovar.runtime.store.shared.SharedSettings;
import dev.samovar.runtime.store.shared.StoreServer;
import dev.samovar.runtime.support.Timers;
import java.util.function.Function;

/** One node's log and its link to the others, with no application around them. */
public final class TestNode implements AutoCloseable {
    public final ChangeLog log = new ChangeLog();
    public final Nodes nodes;
    public final Timers clock;
    public final MemoryBudget budget;

    private TestNode(Function<ChangeLog, Nodes> connect, Timers clock, MemoryBudget budget) {
        this.nodes = connect.apply(log);
        this.clock = clock;
        this.budget = budget;
    }

    public static TestNode local(Timers clock, MemoryBudget budget) {
        return new TestNode(log -> new LocalNodes(log, null, true, null), clock, budget);
    }

    public static TestNode shared(StoreServer server, SharedSettings settings, Timers clock) {
        return shared(server, settings, clock, Presence.NONE);
    }

    public static TestNode shared(StoreServer server, SharedSettings settings, Timers clock, Presence presence) {
        return new TestNode(
                log -> new SharedNodes(server, settings, log, clock, presence), clock, MemoryBudget.quarterOfHeap());
    }

    /** Tells whether the commit has reached the store. */
    public boolean commit(RowChange... changes) {
        return !Boolean.FALSE.equals(
                nodes.publish(Commit.of(WholeMarkCause.STATEMENT, changes)).join());
    }

    public TestNode connected() {
        until(() -> nodes.outage().isEmpty());
        return this;
    }

    /** Waits until it has met a failure, and has got over it. */
    public void awaitRecovery() {
        until(() -> nodes.errors() > 0);
        awaitStore();
    }

    public void awaitStore() {
        until(() -> nodes.outage().isEmpty() && nodes.catchUp().join());
    }

    @Override
    public void close() {
        nodes.close();
    }
}
