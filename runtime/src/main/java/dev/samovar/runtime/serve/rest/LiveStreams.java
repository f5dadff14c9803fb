package dev.samovar.runtime.serve.rest;

import static java.util.Objects.requireNonNull;

import dev.samovar.runtime.capture.BeanHooks;
import dev.samovar.runtime.definition.CacheListener;
import dev.samovar.runtime.definition.CacheSpec;
import dev.samovar.runtime.definition.Durations;
import dev.samovar.runtime.definition.SamovarConfig;
import dev.samovar.runtime.definition.endpoint.StoredResponse;
import dev.samovar.runtime.fill.Served;
import dev.samovar.runtime.fill.SharedServices;
import dev.samovar.runtime.fill.Watches;
import dev.samovar.runtime.serve.RegisteredCache;
import dev.samovar.runtime.serve.Reply;
import dev.samovar.runtime.store.Entry;
import io.smallrye.mutiny.Multi;
import io.vertx.core.Vertx;
import io.vertx.core.http.HttpServerResponse;
import io.vertx.core.impl.ContextInternal;
import io.vertx.ext.web.RoutingContext;
import jakarta.ws.rs.core.HttpHeaders;
import jakarta.ws.rs.core.MediaType;
import java.time.Duration;
import java.time.Instant;
import java.util.Objects;
import java.util.concurrent.Flow;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Consumer;
import java.util.regex.Pattern;
import org.jboss.logging.Logger;
import org.jboss.resteasy.reactive.server.core.ResteasyReactiveRequestContext;
import org.jspecify.annotations.Nullable;

/** Sends a live endpoint's responses as server-sent events. An open stream holds a connection and a timer, and neither a thread nor its request's scope. */
final class LiveStreams implements Flow.Subscriber<Entry> {
    private static final String WANTED = "$RR$samovar.live";
    private static final AtomicInteger OPEN = new AtomicInteger();
    /** A write is the only way to notice a client that has vanished, and it keeps proxies from closing the stream. */
    private static final long KEEP_ALIVE_MILLIS = 15_000;

    private static final Pattern TEXT = Pattern.compile("(?i)text/.*|.*(json|xml|charset|javascript).*");

    private final HttpServerResponse out;
    private final io.vertx.core.Vertx vertx;
    private final long endsAt;
    /** The id of the last event that the client had before it connected again. */
    private @Nullable String known;

    private Flow.@Nullable Subscription subscription;
    private long timer = -1;
    private boolean ended;

    private LiveStreams(HttpServerResponse out, io.vertx.core.Vertx vertx, Duration life, @Nullable String known) {
        this.out = out;
        this.vertx = vertx;
        this.endsAt = System.nanoTime() + life.toNanos();
        this.known = known;
    }

    static void want(ResteasyReactiveRequestContext request) {
        request.setProperty(WANTED, true);
    }

    static boolean isWanted(ResteasyReactiveRequestContext request) {
        return request.getProperty(WANTED) != null;
    }

    /** The answer names no method, since it goes to the client. The log has the cause. */
    static void refuse(ResteasyReactiveRequestContext request, CacheSpec spec) {
        Logger.getLogger(LiveStreams.class).debug(Watches.refusal(spec).getMessage());
        answer(
                request,
                406,
                "This response can't be streamed, because it isn't cached, or only its own request can build it.");
    }

    private static void answer(ResteasyReactiveRequestContext request, int status, String text) {
        request.setPosition(request.getHandlers().length);
        request.serverResponse().setPreCommitListener(null);
        request.serverResponse()
                .setStatusCode(status)
                .setResponseHeader(HttpHeaders.CONTENT_TYPE, "text/plain;charset=UTF-8")
                .end(text);
    }

    /** The response filters see the first response, and their headers go on the stream. One that changes the body can't be applied to the later ones. */
    static void open(
            ResteasyReactiveRequestContext request,
            RegisteredCache cache,
            Reply first,
            ReplyChain replies,
            Consumer<String> entityMissed) {
        FilteredReply filtered = new FilteredReply(first);
        replies.filter(request, filtered, entityMissed, same -> {
            SamovarConfig.Live limits = cache.context().services.config().live();
            if (!filtered.isIntact(request)
                    || !cache.watches().canWatch(first.served())
                    || !TEXT.matcher(String.valueOf(first.storedHeader(HttpHeaders.CONTENT_TYPE)))
                            .matches()) {
                cache.context()
                        .logOnce(
                                Logger.Level.WARN,
                                "live",
                                "a stream was refused. Its response must be text that is cached, that no filter changes, and that depends on its parameters, on headers or on the identity alone.");
                refuse(request, cache.spec());
            } else if (OPEN.incrementAndGet() > limits.maxStreams()) {
                OPEN.decrementAndGet();
                request.serverResponse().setResponseHeader(HttpHeaders.RETRY_AFTER, "10");
                answer(request, 503, "This server has as many open streams as it takes.");
            } else {
                start(request, cache, first, filtered);
            }
        });
    }

    private static void start(
            ResteasyReactiveRequestContext request, RegisteredCache cache, Reply first, FilteredReply filtered) {
        SharedServices services = cache.context().services;
        BeanHooks.Identities identities = services.identities();
        Duration most = Durations.capped(services.config().live().maxDuration());
        Duration life = identities == null
                        || (!cache.spec().isSecured()
                                && request.unwrap(RoutingContext.class).user() == null)
                ? most
                : identities
                        .expiry()
                        .map(end -> Duration.between(Instant.now(), end))
                        .filter(left -> left.compareTo(most) < 0)
                        .orElse(most);
        RoutingContext routing = request.unwrap(RoutingContext.class);
        HttpServerResponse out = routing.response();
        request.serverResponse().setPreCommitListener(null);
        filtered.getStringHeaders().forEach((name, values) -> {
            if (!Reply.describesBody(name) && !name.matches("(?i)ETag|Age|Expires|Last-Modified")) {
                out.headers().add(name, values);
            }
        });
        out.setChunked(true)
                .putHeader(HttpHeaders.CONTENT_TYPE, MediaType.SERVER_SENT_EVENTS)
                .putHeader(HttpHeaders.CACHE_CONTROL, "no-store")
                .putHeader("X-Accel-Buffering", "no");
        LiveStreams stream = new LiveStreams(
                out, routing.vertx(), life, request.serverRequest().getRequestHeader("Last-Event-ID"));
        Multi<Entry> entries = cache.watches().after(first.served());
        routing.addEndHandler(result -> stream.end());
        // The root of the request's context is its event loop, with none of the request's locals.
        ((ContextInternal) Vertx.currentContext()).unwrap().runOnContext(ignored -> entries.subscribe(stream));
    }

    @Override
    public synchronized void onSubscribe(Flow.Subscription given) {
        subscription = given;
        if (ended || out.closed()) {
            given.cancel();
            end();
        } else {
            keepAlive();
            given.request(1);
        }
    }

    private synchronized void keepAlive() {
        long left = TimeUnit.NANOSECONDS.toMillis(endsAt - System.nanoTime());
        if (left <= 0) {
            end();
        } else if (!ended) {
            if (!out.writeQueueFull()) {
                out.write(":\n\n");
            }
            timer = vertx.setTimer(Math.min(left, KEEP_ALIVE_MILLIS), id -> keepAlive());
        }
    }

    @Override
    public synchronized void onNext(Entry entry) {
        StoredResponse response = (StoredResponse) requireNonNull(entry.value());
        if (ended || response.status() != 200 || System.nanoTime() - endsAt > 0) {
            end();
            return;
        }
        Reply reply = new Reply(response, Served.of(entry, CacheListener.Read.HIT, null), 0);
        String id = Objects.requireNonNullElse(reply.storedHeader(HttpHeaders.ETAG), response.etag())
                .replaceAll("\\p{Cntrl}", "");
        if (!id.equals(known)) {
            String type = reply.storedHeader(HttpHeaders.CONTENT_TYPE);
            String body = new String(
                    Objects.requireNonNullElse(response.body(), new byte[0]),
                    FilteredReply.charsetOf(type == null ? null : MediaType.valueOf(type)));
            out.write("id: " + id + "\ndata: "
                    + body.replace("\r\n", "\n").replace('\r', '\n').replace("\n", "\ndata: ") + "\n\n");
        }
        known = null;
        if (out.writeQueueFull()) {
            out.drainHandler(drained -> {
                out.drainHandler(null);
                requireNonNull(subscription).request(1);
            });
        } else {
            requireNonNull(subscription).request(1);
        }
    }

    /** The client connects again, and is then told why. */
    @Override
    public void onError(Throwable failure) {
        end();
    }

    @Override
    public void onComplete() {
        end();
    }

    private synchronized void end() {
        if (!ended) {
            ended = true;
            OPEN.decrementAndGet();
            vertx.cancelTimer(timer);
            if (subscription != null) {
                subscription.cancel();
            }
            if (!out.ended() && !out.closed()) {
                out.end();
            }
        }
    }
}
