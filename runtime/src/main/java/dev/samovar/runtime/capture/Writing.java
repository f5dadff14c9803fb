package dev.samovar.runtime.capture;

import static java.util.Objects.requireNonNull;

import dev.samovar.runtime.graph.Node;
import dev.samovar.runtime.graph.Rows;
import dev.samovar.runtime.graph.Tree;
import dev.samovar.runtime.graph.Unit;
import java.util.function.Supplier;
import org.hibernate.engine.spi.SharedSessionContractImplementor;
import org.jspecify.annotations.Nullable;

/** One event or statement of one session, and the changes that it adds to. */
record Writing(Capture capture, Unit unit, SharedSessionContractImplementor session, Changes changes) {
    @Nullable
    String tenant() {
        return unit.hasTenants() ? (String) session.getTenantIdentifierValue() : null;
    }

    void touch(Node node, @Nullable Object id, Supplier<String> reason) {
        changes.touch(node, tenant(), id, reason);
    }

    void remove(Tree tree, @Nullable Object key) {
        changes.remove(tree, tenant(), key);
    }

    /** The link from this node's row to its parent has ended, or may have. */
    void unlink(Node node, @Nullable Object parent, Supplier<String> reason) {
        if (node.isRoot()) {
            remove(node.tree, parent);
        } else {
            touch(requireNonNull(node.parent), parent, reason);
        }
    }

    Rows rows() {
        return new Rows(session);
    }

    /** Without a transaction no lock outlasts its query, so the old row can't be known. */
    boolean canLock() {
        return changes.transactional;
    }
}
