package dev.samovar.deployment;

import dev.samovar.runtime.capture.CallerState;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.jboss.jandex.AnnotationInstance;
import org.jboss.jandex.ClassInfo;
import org.jboss.jandex.DotName;
import org.jboss.jandex.IndexView;
import org.jspecify.annotations.Nullable;

/** The calls by which Java code reads something that a fill must be observed for, and the hook that hears each. */
final class CallSites {
    /** What a hook's result stands in for. */
    enum Replaces {
        NOTHING,
        RECEIVER,
        ARGUMENT
    }

    /** @param label the hook's second argument */
    record Hook(String owner, String name, Replaces replaces, String label) {}

    private record Rule(Pattern owners, Pattern methods, String hookClass, String hookName) {}

    private static final String JAVA = "JavaHooks";
    private static final Pattern TASK =
            Pattern.compile("\\(Ljava/(?:lang|util/concurrent|util/function)/(Runnable|Callable|Supplier);.*");
    private static final Pattern EXECUTORS = Pattern.compile(
            "java/util/concurrent/(.*Executor(Service)?|ForkJoinPool|CompletableFuture)|java/lang/Thread(\\$Builder.*)?|io/vertx/(mutiny/)?core/(Vertx|Context|WorkerExecutor)");
    private static final Pattern ENTITY_READS = Pattern.compile(
            "jakarta/ws/rs/(container/ContainerResponseContext\\.getEntity(Class|Type)?|ext/WriterInterceptorContext\\.get(Entity|Type|GenericType))");

    /** A method is matched by its name and descriptor. The first rule that fits counts. */
    private final List<Rule> rules = new ArrayList<>(List.of(
            rule("java/time/(LocalDate|Year|YearMonth|MonthDay)", "now\\(.*", JAVA, "date"),
            rule("java/time/.*|org/joda/time/.*", "now\\(.*", JAVA, "clock"),
            rule("java/time/(Clock|InstantSource)", "(instant|millis)\\(.*", JAVA, "clock"),
            rule(
                    "java/lang/System|java/util/(Gregorian)?Calendar",
                    "(currentTimeMillis|getInstance)\\(.*",
                    JAVA,
                    "clock"),
            rule("java/util/(Date|GregorianCalendar)", "<init>\\((Ljava/util/\\w+;)*\\)V", JAVA, "clock"),
            rule(
                    "java/util/(Splittable|concurrent/ThreadLocal)?Random|java/security/SecureRandom|java/util/random/.*|kotlin/random/.*",
                    "(next\\w*|ints|longs|doubles)\\(.*",
                    JAVA,
                    "random"),
            rule(
                    "java/lang/(Strict)?Math|java/util/(UUID|Collections)",
                    "(random|randomUUID|shuffle)\\(.*",
                    JAVA,
                    "random"),
            rule(
                    "java/net/(http/HttpClient|URL|Socket)|javax/net/ssl/SSLSocket|java/nio/channels/SocketChannel",
                    "(send\\w*|open(Connection|Stream)|getContent|get(In|Out)putStream|write)\\(.*",
                    JAVA,
                    "remote"),
            rule(
                    "jakarta/ws/rs/client/.*(Invoker|Invocation.*)|io/grpc/stub/ClientCalls|io/quarkus/redis/datasource/.*Commands|io/vertx/(mutiny/)?redis/client/RedisAPI|io/smallrye/graphql/client/dynamic/api/DynamicGraphQLClient|org/hibernate/search/mapper/.*/SearchSession",
                    "[a-z].*",
                    JAVA,
                    "remote"),
            rule(
                    "io/vertx/(mutiny/)?(ext/web/client/HttpRequest|core/http/HttpClient|core/eventbus/EventBus|redis/client/Redis|sqlclient/(Prepared)?Query)",
                    "(send|request|execute)\\w*\\(.*",
                    JAVA,
                    "remote"),
            rule(
                    "org/(slf4j|jboss/logging|jboss/logmanager|apache/log4j)/MDC|org/apache/logging/log4j/ThreadContext",
                    "(get|getObject|getMap|getCopyOfContextMap|getContext|put|putCloseable)\\(.*",
                    "ThreadHooks",
                    "mdc"),
            rule(
                    "io/vertx/(mutiny/)?core/Context|io/smallrye/common/vertx/ContextLocals",
                    "(get|put)(Local)?\\(Ljava/lang/(Object|String);.*",
                    "ThreadHooks",
                    "contextLocal"),
            rule(
                    "io/opentelemetry/api/baggage/Baggage",
                    "(current|fromContext\\w*|getEntryValue|asMap|forEach)\\(.*",
                    "BaggageHooks",
                    "baggage"),
            rule(
                    "io/quarkus/security/identity/SecurityIdentity|org/eclipse/microprofile/jwt/JsonWebToken",
                    "(get|has|is|check|contains|claim)\\w*\\(.*",
                    "SecurityInputs",
                    "identity"),
            rule(
                    "jakarta/ws/rs/(core/(HttpHeaders|UriInfo|Request|SecurityContext)|container/ContainerRequestContext)",
                    "[a-z].*",
                    "RestHooks",
                    "request"),
            rule(
                    "io/quarkus/cache/(\\w+/)*\\w*Cache",
                    "get(Async|IfPresent|OrDefault|OrNull)?\\(.*",
                    JAVA,
                    "otherCache"),
            rule("jakarta/ws/rs/ext/(Writer)?InterceptorContext", "(get|has)Property.*", "RestHooks", "request"),
            rule("io/vertx/(ext/web/RoutingContext|core/http/HttpServerRequest)", "[a-z].*", "VertxHooks", "request"),
            rule(
                    "io/vertx/core/http/HttpServerResponse|jakarta/servlet/.*(Request|Response|Session)|org/jboss/resteasy/(spi/Http(Request|Response)|reactive/server/(spi/Server\\w+|core/ResteasyReactiveRequestContext))|io/netty/util/concurrent/FastThreadLocal|java/lang/ScopedValue",
                    "[a-z].*",
                    JAVA,
                    "unkeyable")));

    private final Set<String> threadLocals =
            new HashSet<>(Set.of("java/lang/ThreadLocal", "java/lang/InheritableThreadLocal"));
    /** By owner. */
    private final Map<String, Hook> declared = new HashMap<>();

    private final Map<String, List<Rule>> rulesByOwner = new ConcurrentHashMap<>();

    CallSites(IndexView index, boolean hasSecurity) {
        rules.removeIf(rule -> !hasSecurity && rule.hookClass.equals("SecurityInputs"));
        Stream.<Class<?>>of(ThreadLocal.class, InheritableThreadLocal.class)
                .flatMap(type -> index.getAllKnownSubclasses(type).stream())
                .forEach(type -> threadLocals.add(internal(type)));
        for (AnnotationInstance verb : Stream.of("GET", "POST", "PUT", "HEAD", "PATCH", "DELETE")
                .flatMap(name -> index.getAnnotations("jakarta.ws.rs." + name).stream())
                .toList()) {
            ClassInfo type = verb.target().asMethod().declaringClass();
            if (type.isInterface()) {
                Stream.concat(Stream.of(type), index.getAllKnownSubinterfaces(type.name()).stream())
                        .forEach(client -> addRestClient(client, index));
            }
        }
        DotName security = DotName.createSimple("jakarta.ws.rs.core.SecurityContext");
        Stream.concat(
                        index.getAllKnownImplementations(security).stream(),
                        index.getAllKnownSubinterfaces(security).stream())
                .filter(type -> !CallerState.isFramework(type.name().toString()))
                .forEach(type ->
                        declared.put(internal(type), hook("RestHooks", "ownSecurityContext", Replaces.NOTHING, "")));
        index.getAnnotations("io.smallrye.graphql.client.typesafe.api.GraphQLClientApi")
                .forEach(api ->
                        declared.put(internal(api.target().asClass()), hook(JAVA, "remote", Replaces.NOTHING, "")));
    }

    private void addRestClient(ClassInfo type, IndexView index) {
        AnnotationInstance headers =
                type.declaredAnnotation("org.eclipse.microprofile.rest.client.annotation.RegisterClientHeaders");
        if (type.hasDeclaredAnnotation("org.eclipse.microprofile.rest.client.inject.RegisterRestClient")
                || index.getAllKnownImplementations(type.name()).isEmpty()) {
            declared.put(
                    internal(type),
                    headers == null
                            ? hook(JAVA, "remote", Replaces.NOTHING, "")
                            : hook(
                                    "RestHooks",
                                    "propagatingClient",
                                    Replaces.NOTHING,
                                    headers.value() == null ? "default" : "own"));
        }
    }

    private static String internal(ClassInfo type) {
        return type.name().toString().replace('.', '/');
    }

    private static Rule rule(String owners, String methods, String hookClass, String hookName) {
        return new Rule(Pattern.compile(owners), Pattern.compile(methods), hookClass, hookName);
    }

    private static Hook hook(String simpleClass, String name, Replaces replaces, String label) {
        return new Hook("dev/samovar/runtime/capture/" + simpleClass, name, replaces, label);
    }

    boolean isThreadLocal(String descriptor) {
        return descriptor.startsWith("L") && threadLocals.contains(descriptor.substring(1, descriptor.length() - 1));
    }

    /** Whether the call asks a response filter's or a writer interceptor's context for its entity. */
    static boolean readsEntity(String owner, String name) {
        return owner.startsWith("jakarta/ws/")
                && ENTITY_READS.matcher(owner + "." + name).matches();
    }

    /**
     * Returns null for a call that needs no hook.
     *
     * @param caller the class that makes it
     */
    @Nullable
    Hook hookFor(String caller, String owner, String name, String descriptor) {
        if (threadLocals.contains(owner) && name.matches("get|set|remove")) {
            return hook(
                    "ThreadHooks",
                    name.equals("get") ? "getLocal" : "setLocal",
                    Replaces.NOTHING,
                    caller.replace('/', '.'));
        }
        Matcher task = (owner.startsWith("java/") || owner.startsWith("io/vertx/"))
                        && descriptor.startsWith("(Ljava/")
                        && EXECUTORS.matcher(owner).matches()
                        && !name.matches("schedule.+|<init>")
                ? TASK.matcher(descriptor)
                : null;
        if (task != null && task.matches()) {
            return hook(JAVA, "task", Replaces.ARGUMENT, task.group(1));
        }
        if ((name.matches("parallel(Stream)?") && owner.startsWith("java/util/"))
                || (owner.equals("java/lang/Thread") && name.equals("start"))
                || (name.matches("invoke(All|Any)|executeBlocking.*|runOnContext|setTimer")
                        && EXECUTORS.matcher(owner).matches())) {
            return hook(JAVA, "otherThreads", Replaces.NOTHING, name);
        }
        for (Rule rule : rulesByOwner.computeIfAbsent(
                owner,
                absent -> rules.stream()
                        .filter(each -> each.owners.matcher(owner).matches())
                        .toList())) {
            if (rule.methods.matcher(name + descriptor).matches()
                    && !name.matches("toString|hashCode|equals|getClass")) {
                return hook(
                        rule.hookClass,
                        rule.hookName,
                        rule.hookName.equals("request") ? Replaces.RECEIVER : Replaces.NOTHING,
                        rule.hookName.equals("unkeyable")
                                ? owner.substring(owner.lastIndexOf('/') + 1) + "." + name
                                : name);
            }
        }
        Hook hook = declared.get(owner);
        // The call from outside has been heard.
        return hook != null && hook.name.equals("ownSecurityContext") && caller.equals(owner) ? null : hook;
    }
}
