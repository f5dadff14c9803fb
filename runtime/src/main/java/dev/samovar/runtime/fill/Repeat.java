package dev.samovar.runtime.fill;

import static java.util.Objects.requireNonNull;

import dev.samovar.runtime.capture.Input;
import dev.samovar.runtime.definition.CacheSpec;
import dev.samovar.runtime.definition.EntryKey;
import dev.samovar.runtime.definition.endpoint.EndpointCall;
import dev.samovar.runtime.store.Entry;
import dev.samovar.runtime.store.Frozen;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * What a worker needs to make a call again.
 *
 * @param givers each gives the worker's thread one of the caller's inputs, until its own result is run
 */
public record Repeat(List<@Nullable Object> arguments, List<Supplier<Runnable>> givers) implements Frozen.Sized {
    /** What an entry holds if no worker can fill it. */
    private static final Object NEVER = new Object();

    /** Enough for an identity with its parsed token. */
    private static final long BYTES_PER_GIVER = 3000;

    /** For an entity, or what else is no plain data. */
    private static final long UNWEIGHED = 1000;

    public static Repeat of(List<@Nullable Object> arguments) {
        return new Repeat(arguments, List.of());
    }

    /** Returns null if only the caller can make the call. */
    static @Nullable Repeat of(CacheContext context, Call call) {
        CacheSpec spec = context.spec;
        if ((spec.runsInCaller() && !(spec.isKeptWarm() && call.key().group() == null))
                || context.isSolitary()
                || (call.key().group() != null && spec.key().stateOf() == null)) {
            return null;
        }
        List<Supplier<Runnable>> givers = new ArrayList<>();
        for (int i = 0; i < call.values().size(); i++) {
            Object value = call.values().get(i);
            Input input = call.inputs().get(i);
            if (input.needsRequest() && !spec.isEndpoint()) {
                return null;
            }
            if (value != null && !(spec.isEndpoint() && input.isInCopy())) {
                Supplier<Runnable> giver = input.handOver(value);
                if (giver == null) {
                    return null;
                }
                givers.add(giver);
            }
        }
        if (!spec.isEndpoint()) {
            return new Repeat(call.arguments(), List.copyOf(givers));
        }
        EndpointCall copy = ((EndpointCall) requireNonNull(call.arguments().get(0)))
                .copy(header -> call.inputs().stream().anyMatch(input -> input.needs(header)));
        if (copy == null) {
            return null;
        }
        givers.add(copy::enter);
        return new Repeat(List.of(copy), List.copyOf(givers));
    }

    /** What to keep in an entry. Most keys are their own call, and a cached method is never filled ahead of a read. */
    static @Nullable Object forEntry(CacheContext context, EntryKey key, @Nullable Repeat repeat) {
        return repeat == null || !context.spec.isKeptWarm()
                ? NEVER
                : repeat.givers.isEmpty() && context.keys.argumentsOf(key) != null ? null : repeat;
    }

    static @Nullable Repeat of(CacheContext context, Entry entry) {
        return context.isSolitary() || entry.call() == NEVER
                ? null
                : entry.call() instanceof Repeat kept
                        ? kept
                        : of(requireNonNull(context.keys.argumentsOf(entry.key())));
    }

    @Override
    public long bytes() {
        return 64
                + arguments.stream().mapToLong(Repeat::bytesOf).sum()
                + BYTES_PER_GIVER * (givers.size() - (isOfEndpoint() ? 1 : 0));
    }

    /** One of its givers is then the request itself. */
    private boolean isOfEndpoint() {
        return !arguments.isEmpty() && arguments.get(0) instanceof EndpointCall;
    }

    private static long bytesOf(@Nullable Object argument) {
        try {
            return argument instanceof EndpointCall request
                    ? request.bytes()
                    : Frozen.of(argument).bytes() + 8;
        } catch (RuntimeException noData) {
            return UNWEIGHED;
        }
    }
}
