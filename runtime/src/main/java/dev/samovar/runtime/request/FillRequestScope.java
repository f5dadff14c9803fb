package dev.samovar.runtime.request;

import dev.samovar.runtime.definition.CacheSpec;
import io.quarkus.arc.Arc;
import io.quarkus.arc.InjectableBean;
import io.quarkus.arc.InjectableContext;
import io.quarkus.arc.ManagedContext;
import io.quarkus.arc.impl.CreationalContextImpl;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * The request scope of one fill. It starts empty, so each request-scoped bean that it holds at the end is one that the fill used. That
 * tells whether the fill looked for its caller.
 */
public final class FillRequestScope implements AutoCloseable {
    private final ManagedContext context = Arc.container().requestContext();
    private final CacheSpec spec;
    private final CallerBeans beans;
    private final InjectableContext.@Nullable ContextState callers = context.getStateIfActive();
    /** Null if the fill runs in its caller's scope, as a cached method does. */
    private final InjectableContext.@Nullable ContextState own;

    private final List<Object> borrowedState = new ArrayList<>();

    public FillRequestScope(CacheSpec spec, CallerBeans beans) {
        this.spec = spec;
        this.beans = beans;
        // A warmer needs a session of its own: what the caller's has loaded would be read with no query.
        this.own = callers == null || spec.isKeptWarm() ? context.activate() : null;
        if (callers != null && own != null && spec.runsInCaller()) {
            callers.getContextualInstances().forEach(this::borrow);
        }
    }

    private void borrow(InjectableBean<?> bean, Object instance) {
        boolean state = beans.state().contains(bean.getIdentifier());
        if (isOwn(bean) || (spec.isPerCaller() && (state || beans.identity().contains(bean.getIdentifier())))) {
            context.get(new BorrowedBean(bean, instance), new CreationalContextImpl<>(null));
            if (state) {
                borrowedState.add(instance);
            }
        }
    }

    private boolean isOwn(InjectableBean<?> bean) {
        return bean.getIdentifier().equals(spec.common().beanId());
    }

    /** The application's beans that the fill shares with its caller. */
    public List<Object> borrowedState() {
        return borrowedState;
    }

    /** Returns what the fill has read that it must not, as a sentence with the remedy, or null. */
    public @Nullable String violation() {
        if (own == null || !spec.guardsCaller()) {
            return null;
        }
        String found = null;
        for (InjectableBean<?> bean : own.getContextualInstances().keySet()) {
            String id = bean.getIdentifier();
            if (beans.request().contains(id) && !spec.isEndpoint()) {
                return "its fill reads the HTTP request, which is no part of its key. Pass what it needs as an argument.";
            }
            if (!spec.isPerCaller()
                    && !isOwn(bean)
                    && (beans.identity().contains(id) || beans.state().contains(id))) {
                String what = beans.identity().contains(id)
                        ? "the caller's identity"
                        : "the request-scoped bean "
                                + bean.getImplementationClass().getSimpleName();
                found = "its fill reads " + what
                        + ", but all callers share its values. Set perCaller = true, or pass what it needs as an argument.";
            }
        }
        return found;
    }

    @Override
    public void close() {
        if (own != null) {
            context.destroy(own);
            context.deactivate();
            if (callers != null) {
                context.activate(callers);
            }
        }
    }
}
