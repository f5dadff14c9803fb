package dev.samovar.runtime.fill;

import dev.samovar.runtime.capture.CallerThread;
import dev.samovar.runtime.capture.Observation;
import dev.samovar.runtime.capture.Transactions;
import dev.samovar.runtime.change.Columns;
import dev.samovar.runtime.change.Read;
import dev.samovar.runtime.change.RowChange;
import dev.samovar.runtime.definition.CacheListener;
import dev.samovar.runtime.definition.CacheSpec;
import dev.samovar.runtime.definition.EntryKey;
import dev.samovar.runtime.definition.NoKeyException;
import dev.samovar.runtime.definition.Uncached;
import dev.samovar.runtime.store.Entry;
import dev.samovar.runtime.store.Frozen;
import dev.samovar.runtime.support.Futures;
import dev.samovar.runtime.support.Text;
import dev.samovar.runtime.support.Tracing;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jboss.logging.Logger;
import org.jspecify.annotations.Nullable;

/** Runs one definition's method on its caller's thread, observed or uncached, and passes on to an outer fill what that must know. */
final class CallerFills {
    /** The warmers that this thread runs inside another's fill. */
    private static final ThreadLocal<List<String>> INLINE = ThreadLocal.withInitial(ArrayList::new);

    private final CacheContext context;
    private final CacheSpec spec;

    CallerFills(CacheContext context) {
        this.context = context;
        this.spec = context.spec;
    }

    /** Nothing is stored. An outer fill goes on observing, so it learns what this one reads. */
    List<Served> uncached(List<Ask> asks) {
        Observation outer = CallerThread.current().observation();
        boolean inline = spec.isKeptWarm() && !spec.isEndpoint() && outer != null;
        passOnDeclarations(outer, asks);
        if (inline) {
            enterInline(asks);
        }
        Runnable leave = outer == null ? () -> {} : outer.enterInline();
        FillScope scope = null;
        try (FillScope opened = FillScope.inCaller(context)) {
            scope = opened;
            List<@Nullable Object> values = context.invoker.values(
                    asks.stream().map(Ask::arguments).toList(), asks.get(0).body());
            if (scope.ownsSessions() || Transactions.isActive()) {
                values.forEach(CallerFills::loadLazyCollections);
            }
            return values.stream().map(Served::uncached).toList();
        } catch (Exception e) {
            if (scope == null || !scope.isToBlameFor(e)) {
                throw Futures.rethrow(e);
            }
        } finally {
            leave.run();
            if (inline) {
                INLINE.get().remove(INLINE.get().size() - 1);
            }
        }
        return uncached(asks);
    }

    /** Whatever would have ended a value of its own ends the outer one. */
    void passOnDeclarations(@Nullable Observation outer, List<Ask> asks) {
        if (outer != null && context.policy.enabled()) {
            outer.freshFor(context.policy.freshFor());
            context.declared.alsoOn().forEach(read -> passOn(outer, read));
            asks.forEach(ask -> passOn(outer, ownRead(ask)));
        }
    }

    private Read ownRead(Ask ask) {
        try {
            return context.region.ownRead(CallerThread.current()
                    .quietly(() -> context.keys.keyOf(context.tenant(), ask.bean(), ask.arguments())));
        } catch (RuntimeException e) {
            return Read.ofTable(RowChange.entriesOf(spec.name()), Columns.ALL);
        }
    }

    private static void passOn(Observation outer, Read read) {
        if (outer.tracksReads() || !RowChange.isDatabaseTable(read.shape().table())) {
            outer.add(read.copy(read.shape().withEvicting(null).withUnless("")));
        }
    }

    private void enterInline(List<Ask> asks) {
        List<String> stack = INLINE.get();
        String name = spec.name() + " " + asks.stream().map(this::keyText).collect(Collectors.joining(", "));
        if (stack.contains(name)) {
            throw PendingRead.cycleFault(
                    spec,
                    Stream.concat(stack.stream().skip(stack.indexOf(name)), Stream.of(name))
                            .map(Text::forLog)
                            .toList());
        }
        stack.add(name);
    }

    private String keyText(Ask ask) {
        try {
            EntryKey key = context.keys.keyOf(null, ask.bean(), ask.arguments());
            return key.subject()
                    + (key.variant() == null ? "" : " " + key.variant())
                    + (key.group() == null ? "" : " " + key.group());
        } catch (NoKeyException e) {
            return "#" + INLINE.get().size();
        }
    }

    private static void loadLazyCollections(@Nullable Object value) {
        try {
            Frozen.of(value);
        } catch (IllegalArgumentException e) {
            Logger.getLogger(CallerFills.class).trace("A value could not be walked to its end", e);
        }
    }

    /** Runs the flights' calls as one fill, and ends the flights. */
    List<Served> lead(List<Call> calls, List<Flight> flights) {
        long since = context.services.log().position();
        Tracing.Span span = span();
        FillRun run;
        List<Outcome> outcomes;
        boolean again;
        try (FillScope scope = FillScope.inCaller(context)) {
            run = begin(calls, flights, scope, since);
            outcomes = run.run();
            again = scope.isToBlameFor(outcomes.get(0).failure());
        } catch (RuntimeException | Error e) {
            flights.forEach(flight -> context.flights.end(flight, Outcome.NOTHING));
            span.close();
            throw e;
        }
        Throwable failure = outcomes.get(0).failure();
        if (failure != null) {
            span.failed(failure);
        }
        span.close();
        if (again) {
            return lead(calls, flights);
        }
        Observation outer = CallerThread.current().observation();
        List<Served> served = IntStream.range(0, flights.size())
                .mapToObj(i -> end(run, flights.get(i), outcomes.get(i), outer))
                .toList();
        if (failure != null && served.stream().anyMatch(each -> each.how() != CacheListener.Read.STALE)) {
            throw Futures.rethrow(failure);
        }
        return served;
    }

    /** As {@link #lead}, for a method that doesn't block. Cancelling the result cancels the method. */
    CompletableFuture<Served> start(Call call, Flight flight, Supplier<CompletableFuture<?>> method) {
        long since = context.services.log().position();
        Observation outer = CallerThread.current().observation();
        FillScope scope = FillScope.inCaller(context);
        FillRun run = begin(List.of(call), List.of(flight), scope, since);
        Tracing.Span span = span();
        CompletableFuture<?> running = run.start(method);
        span.close();
        Runnable endScope = running.isDone() ? scope::close : scope.detach();
        CompletableFuture<Served> result = running.handle((value, failure) -> {
            Outcome outcome = run.ended(value, failure == null ? null : Futures.unwrap(failure));
            endScope.run();
            Served served = end(run, flight, outcome, outer);
            if (outcome.failure() != null && served.how() != CacheListener.Read.STALE) {
                throw new CompletionException(outcome.failure());
            }
            return served;
        });
        CompletableFuture<Served> forCaller = result.copy();
        Futures.always(forCaller, () -> running.cancel(false));
        return forCaller;
    }

    private Tracing.Span span() {
        Tracing tracing = context.services.tracing();
        return tracing.fill(spec.name(), tracing.current(), null);
    }

    private FillRun begin(List<Call> calls, List<Flight> flights, FillScope scope, long since) {
        FillRun run = new FillRun(context, calls, scope, since, true);
        for (Flight flight : flights) {
            flight.since = since;
            flight.observation = run.observation();
        }
        return run;
    }

    private Served end(FillRun run, Flight flight, Outcome outcome, @Nullable Observation outer) {
        Call call = outcome.call();
        if (run.isLeftToWorker() && call != null && outcome.failure() == null) {
            flight.repeat = call.key().equals(flight.key) ? Repeat.of(context, call) : null;
            flight.again = true;
        }
        context.verifier.land(flight, outcome);
        Entry stale = outcome.failure() == null
                        || call == null
                        || !context.policy.staleIfError()
                        || context.policy.mustRevalidate()
                ? null
                : context.find(call);
        if (stale != null && stale.isFallback(context.services.timers().nanos(), context.policy.staleFor())) {
            return Served.of(stale, CacheListener.Read.STALE, call);
        }
        if (outer != null) {
            Observation fill = run.observation();
            Observation.Refusal refusal = fill.refusal(context.policy.acceptsAge());
            fill.inputs().keySet().forEach(outer::saw);
            if (refusal != null && refusal.cause() != Uncached.VALUE) {
                outer.refuse(refusal.cause(), refusal.detail());
            } else if (outcome.failure() != null) {
                outer.metFailure();
            } else if (outcome.entry() == null) {
                outer.dontStore();
            }
        }
        return new Served(
                outcome.entry() == null ? CacheListener.Read.BYPASS : CacheListener.Read.MISS,
                outcome.entry(),
                true,
                outcome.value(),
                call);
    }

    /** A value that holds another's takes on its inputs, its remaining life, and what marks it. */
    void tellOuter(Observation outer, Served served) {
        Entry entry = served.entry();
        if (entry != null) {
            context.inputs.all().forEach(outer::saw);
            outer.freshFor(Duration.ofNanos(
                    Math.max(0, entry.freshUntil() - context.services.timers().nanos())));
            // Only a fresh entry is known to have missed no commit so far.
            if (served.ranHere() || entry.isMarked()) {
                outer.readsAsOf(entry.since());
            }
            Arrays.stream(entry.reads()).forEach(read -> passOn(outer, read));
        }
    }
}
