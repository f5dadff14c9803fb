package dev.samovar.runtime.capture;

import dev.samovar.runtime.definition.Uncached;
import dev.samovar.runtime.support.Futures;
import io.quarkus.arc.ClientProxy;
import java.net.URL;
import java.time.Clock;
import java.time.Duration;
import java.time.ZoneId;
import java.time.ZonedDateTime;
import java.util.Arrays;
import java.util.concurrent.Callable;
import java.util.concurrent.Executors;
import java.util.function.Supplier;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The build puts a call of one of these before each call of the JDK that reads the clock, draws a number, calls a remote service or
 * hands work to a thread. Each takes the call's receiver, the method's name and its first argument.
 */
public final class JavaHooks {
    private static final Pattern REQUEST = Pattern.compile(
            "jakarta\\.ws\\.rs\\.(core\\.(UriInfo|HttpHeaders|Request|SecurityContext)|container\\.ContainerRequestContext)|io\\.vertx\\..*\\.(RoutingContext|HttpServerRequest)|jakarta\\.servlet\\..*");

    private static final ClassValue<Boolean> IS_REQUEST = new ClassValue<>() {
        @Override
        protected Boolean computeValue(Class<?> type) {
            return REQUEST.matcher(type.getName()).matches()
                    || Stream.concat(Stream.ofNullable(type.getSuperclass()), Arrays.stream(type.getInterfaces()))
                            .anyMatch(this::get);
        }
    };

    private JavaHooks() {}

    public static void clock(@Nullable Object receiver, String method, @Nullable Object argument) {
        Observation fill = Observation.current();
        if (fill != null) {
            fill.changesAfter(Observation.SHORT_LIFE, "the clock");
        }
    }

    /** For {@code LocalDate.now} and the like, which hold until midnight. */
    public static void date(@Nullable Object receiver, String method, @Nullable Object argument) {
        Observation fill = Observation.current();
        if (fill != null && argument instanceof Clock clock && !clock.equals(Clock.system(clock.getZone()))) {
            clock(receiver, method, argument);
        } else if (fill != null) {
            ZonedDateTime now = ZonedDateTime.now(
                    argument instanceof Clock clock
                            ? clock.getZone()
                            : argument instanceof ZoneId zone ? zone : ZoneId.systemDefault());
            fill.changesAfter(
                    Duration.between(now, now.toLocalDate().plusDays(1).atStartOfDay(now.getZone())), "the date");
        }
    }

    public static void random(@Nullable Object receiver, String method, @Nullable Object argument) {
        Observation fill = Observation.current();
        if (fill != null) {
            fill.drewRandom();
        }
    }

    /** A client's filters may read the caller's beans on another thread. */
    public static void remote(@Nullable Object receiver, String method, @Nullable Object argument) {
        Observation fill = Observation.current();
        if (fill != null && !(receiver instanceof URL url && url.getProtocol().matches("file|jar|resource|quarkus"))) {
            fill.changesAfter(Observation.SHORT_LIFE, "a remote call");
            fill.followRequest();
        }
    }

    /** For a method of {@code quarkus-cache}, whose hit shows nothing of what it rests on. */
    public static void otherCache(@Nullable Object receiver, String method, @Nullable Object argument) {
        Observation fill = Observation.current();
        if (fill != null) {
            fill.changesAfter(Observation.SHORT_LIFE, "a @CacheResult method");
        }
    }

    /** For a failure of the database, which the method may swallow, and for a {@code @Fallback}. The result is a poor one. */
    public static void fallback(@Nullable Object receiver, String method, @Nullable Object argument) {
        Observation fill = Observation.current();
        if (fill != null) {
            fill.metFailure();
        }
    }

    /** Nothing shows what a template reads of its data. The use of a bean's proxy is heard in another way. */
    public static void templateData(@Nullable Object receiver, String method, @Nullable Object data) {
        Observation fill = Observation.current();
        if (fill != null && data != null && !(data instanceof ClientProxy) && IS_REQUEST.get(data.getClass())) {
            fill.refuse(Uncached.INPUT, "the request or its security context, in a template");
        }
    }

    /** For work that goes to threads on which the fill can't be observed. */
    public static void otherThreads(@Nullable Object receiver, String method, @Nullable Object argument) {
        Observation fill = Observation.current();
        if (fill != null) {
            fill.changesAfter(Observation.SHORT_LIFE, "work on another thread");
            fill.followRequest();
        }
    }

    /** For what has no rule of its own, such as a servlet's request or the response itself. */
    public static void unkeyable(@Nullable Object receiver, String method, @Nullable Object argument) {
        Observation fill = Observation.current();
        if (fill != null) {
            fill.refuse(Uncached.INPUT, method);
        }
    }

    /** Returns the task to hand over. An executor may look at a task's class, so only a lambda is wrapped. */
    public static @Nullable Object task(@Nullable Object receiver, String type, @Nullable Object task) {
        Observation fill = Observation.current();
        if (fill == null || task == null) {
            return task;
        }
        if (!task.getClass().isSynthetic()) {
            otherThreads(receiver, type, task);
            return task;
        }
        return switch (type) {
            case "Runnable" -> (Runnable) () -> within(fill, Executors.callable((Runnable) task));
            case "Callable" -> (Callable<@Nullable Object>) () -> within(fill, (Callable<?>) task);
            default -> (Supplier<@Nullable Object>) () -> within(fill, ((Supplier<?>) task)::get);
        };
    }

    private static @Nullable Object within(Observation fill, Callable<?> task) {
        Runnable leave = fill.enter();
        try {
            return task.call();
        } catch (Exception e) {
            throw Futures.rethrow(e);
        } finally {
            leave.run();
        }
    }
}
