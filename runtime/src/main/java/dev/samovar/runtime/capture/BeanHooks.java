package dev.samovar.runtime.capture;

import dev.samovar.runtime.definition.NoKeyException;
import dev.samovar.runtime.definition.Uncached;
import dev.samovar.runtime.support.Types;
import io.quarkus.arc.Arc;
import io.quarkus.arc.ClientProxy;
import io.quarkus.arc.InjectableBean;
import io.quarkus.arc.InjectableContext;
import io.quarkus.arc.InjectableInstance;
import java.lang.reflect.Field;
import java.lang.reflect.Modifier;
import java.security.Principal;
import java.time.Instant;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.WeakHashMap;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** Hears each use of a request-scoped bean. The build puts the calls into the container's context. */
public final class BeanHooks {
    private static final Pattern IDENTITY =
            Pattern.compile(".*\\.(SecurityIdentity|CurrentIdentityAssociation|Principal|SecurityContext|ClaimValue)");
    private static final Pattern CREDENTIAL =
            Pattern.compile(".*(Credential|Token|TokenIntrospection|UserInfo|OidcSession)");
    private static final Pattern REQUEST = Pattern.compile(
            ".*\\.(RoutingContext|HttpServer(Request|Response)|HttpHeaders|UriInfo|Request|ContainerRequestContext|HttpServlet(Request|Response)|HttpSession)");

    /** The inputs that only an optional extension can read. It is a bean where Quarkus Security is present. */
    public interface Identities {
        Input identity();

        Input credentials();

        boolean isAnonymous();

        /** Null for an anonymous caller. */
        @Nullable
        Principal principal();

        boolean hasRole(String role);

        /** When the caller's token expires, if that is known. */
        Optional<Instant> expiry();
    }

    private enum Kind {
        IDENTITY,
        CREDENTIAL,
        REQUEST,
        FRAMEWORK,
        STATE
    }

    private static final Map<InjectableBean<?>, Kind> KINDS = Collections.synchronizedMap(new WeakHashMap<>());

    /** A bean that doesn't exist yet has no value. What it is then made from is observed like anything else. */
    private record State(InjectableBean<?> bean) implements Input {
        @Override
        public String name() {
            return "the request-scoped bean " + bean.getImplementationClass().getSimpleName() + " ("
                    + bean.getIdentifier() + ")";
        }

        @Override
        public @Nullable Object read() {
            InjectableContext context = Arc.container().getActiveContext(bean.getScope());
            Object instance = context == null ? null : context.get(bean);
            if (instance == null) {
                return null;
            }
            List<@Nullable Object> state = instance instanceof ClientProxy ? List.of() : CallerState.of(instance);
            // A producer may have chosen one of several classes or beans for this caller.
            return bean.getKind() != InjectableBean.Kind.CLASS
                    ? List.of(CallerState.nameOf(instance), state)
                    : state.isEmpty() ? null : state;
        }
    }

    private static volatile Set<String> lazyFields = Set.of();

    private BeanHooks() {}

    /** @param names each is a class, a dot, and a field that is filled by every method which reads it */
    public static void setLazyFields(Set<String> names) {
        lazyFields = Set.copyOf(names);
    }

    private static Kind kindOf(InjectableBean<?> bean) {
        if (!CallerState.isFramework(bean.getBeanClass())) {
            return bean.getBeanClass().getName().startsWith(BeanHooks.class.getPackageName())
                    ? Kind.FRAMEWORK
                    : Kind.STATE;
        }
        List<String> types =
                bean.getTypes().stream().map(type -> Types.raw(type).getName()).toList();
        Predicate<Pattern> is = pattern -> types.stream().anyMatch(pattern.asMatchPredicate());
        // An ID token says more than the identity does.
        boolean qualified = bean.getQualifiers().stream()
                .anyMatch(
                        qualifier -> qualifier.annotationType().getSimpleName().equals("IdToken"));
        if (is.test(IDENTITY) && !qualified) {
            return Kind.IDENTITY;
        }
        if (is.test(CREDENTIAL)) {
            return Kind.CREDENTIAL;
        }
        if (is.test(REQUEST)) {
            return Kind.REQUEST;
        }
        return Kind.FRAMEWORK;
    }

    /** Called before the context finds or makes the bean. */
    public static void before(Object contextual) {
        Observation fill = Observation.current();
        if (fill == null
                || !(contextual instanceof InjectableBean<?> bean)
                || fill.hasSet(bean)
                || bean.getIdentifier().equals(fill.spec().common().beanId())) {
            return;
        }
        switch (KINDS.computeIfAbsent(bean, BeanHooks::kindOf)) {
            case IDENTITY -> sawIdentity(fill, Identities::identity);
            case CREDENTIAL -> sawIdentity(fill, Identities::credentials);
            case REQUEST ->
                fill.refuse(
                        Uncached.INPUT,
                        "the " + bean.getImplementationClass().getSimpleName() + ", in a template or framework");
            case STATE -> fill.saw(new State(bean), fill.read(new State(bean)), false);
            case FRAMEWORK -> {}
        }
    }

    static void sawIdentity(Observation fill, Function<Identities, Input> which) {
        InjectableInstance<Identities> identities = Arc.container().select(Identities.class);
        if (identities.isResolvable()) {
            fill.saw(which.apply(identities.get()));
        }
    }

    /** Called with the instance, before any of its methods. */
    public static @Nullable Object after(@Nullable Object instance, Object contextual) {
        Observation fill = Observation.current();
        if (fill != null
                && instance != null
                && contextual instanceof InjectableBean<?> bean
                && KINDS.containsKey(bean)
                && fill.sets(bean)
                && KINDS.get(bean) == Kind.STATE) {
            fill.sets(new State(bean));
            List<@Nullable Object> before = keys(instance);
            fill.watch(new State(bean).name(), () -> isChanged(instance, before));
        }
        return instance;
    }

    /** A field that can't be a key counts by its identity. */
    private static List<@Nullable Object> keys(Object bean) {
        return CallerThread.current()
                .quietly(() -> CallerState.of(bean).stream()
                        .<@Nullable Object>map(value -> {
                            try {
                                return value == null ? null : CallerState.keyOf(value);
                            } catch (NoKeyException e) {
                                return System.identityHashCode(value);
                            }
                        })
                        .toList());
    }

    /** A bean may fill an empty field of its own on first use. That is no effect of the call, if nobody else can set the field. */
    private static boolean isChanged(Object bean, List<@Nullable Object> before) {
        List<@Nullable Object> after = keys(bean);
        return IntStream.range(0, before.size())
                .anyMatch(i -> !Objects.equals(before.get(i), after.get(i))
                        && (before.get(i) != null
                                || !isOnlyItsOwn(BeanFields.of(bean).get(i).field())));
    }

    private static boolean isOnlyItsOwn(Field field) {
        return !Modifier.isPublic(field.getModifiers())
                && lazyFields.contains(field.getDeclaringClass().getName() + "." + field.getName())
                && Arrays.stream(field.getDeclaringClass().getDeclaredMethods())
                        .noneMatch(method -> List.of(method.getParameterTypes()).contains(field.getType())
                                && !Modifier.isPrivate(method.getModifiers())
                                && method.getReturnType() != boolean.class);
    }
}
