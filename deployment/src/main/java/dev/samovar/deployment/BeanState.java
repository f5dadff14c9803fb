package dev.samovar.deployment;

import dev.samovar.runtime.request.CallerBeans;
import dev.samovar.runtime.support.Types;
import io.quarkus.arc.processor.BeanInfo;
import io.quarkus.arc.processor.BuiltinScope;
import java.lang.reflect.Field;
import java.lang.reflect.Modifier;
import java.util.Arrays;
import java.util.Collection;
import java.util.Collections;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jboss.jandex.DotName;
import org.jboss.jandex.IndexView;

/** Tells, in the build, which beans hold something of their caller's. */
final class BeanState {
    private static final Set<String> IDENTITY = Set.of(
            "io.quarkus.security.identity.SecurityIdentity",
            "io.quarkus.security.identity.CurrentIdentityAssociation",
            "java.security.Principal");
    private static final String REQUEST = "io.quarkus.vertx.http.runtime.CurrentVertxRequest";
    private static final Pattern FRAMEWORK = Pattern.compile(
            "(io\\.(quarkus|smallrye|vertx|opentelemetry|micrometer)|org\\.(jboss|hibernate|eclipse\\.microprofile)|jakarta|dev\\.samovar\\.runtime)\\..*");
    private static final Pattern REST_PARAMETER =
            Pattern.compile("jakarta\\.ws\\.rs\\.\\w+Param|org\\.jboss\\.resteasy\\.reactive\\.Rest\\w+");
    private static final Pattern INJECTION = Pattern.compile(
            "jakarta\\.inject\\.(Inject|Qualifier)|jakarta\\.ws\\.rs\\.core\\.Context|jakarta\\.persistence\\.Persistence(Context|Unit)");

    private BeanState() {}

    static CallerBeans find(Collection<BeanInfo> beans, IndexView application) {
        CallerBeans found = new CallerBeans(new HashSet<>(), new HashSet<>(), new HashSet<>());
        for (BeanInfo bean : beans) {
            if (!BuiltinScope.REQUEST.is(bean.getScope())) {
                continue;
            }
            Set<String> types =
                    bean.getTypes().stream().map(type -> type.name().toString()).collect(Collectors.toSet());
            DotName declaring = bean.getBeanClass();
            if (!Collections.disjoint(types, IDENTITY)) {
                found.identity().add(bean.getIdentifier());
            } else if (types.contains(REQUEST)) {
                found.request().add(bean.getIdentifier());
            } else if ((application.getClassByName(declaring) != null
                            || !FRAMEWORK.matcher(declaring.toString()).matches())
                    && holdsCallersState(bean, application)) {
                found.state().add(bean.getIdentifier());
            }
        }
        return found;
    }

    /** A fill injects a resource's or bean parameter's fields from its own key. Any other class, if it is produced, may be a holder. */
    private static boolean holdsCallersState(BeanInfo bean, IndexView application) {
        if (bean.getImplClazz() == null) {
            return false;
        }
        DotName name = bean.getImplClazz().name();
        Class<?> type = Types.load(name.toString());
        if (!bean.isClassBean()
                && application.getClassByName(name) == null
                && FRAMEWORK.matcher(name.toString()).matches()) {
            return false;
        }
        return type.isInterface()
                || Types.isJdk(type)
                || (fields(type).noneMatch(field -> has(field, REST_PARAMETER))
                        && holdsState(type, bean.isClassBean()));
    }

    /** @param constructedByContainer whether a final field that a constructor takes is injected */
    static boolean holdsState(Class<?> type, boolean constructedByContainer) {
        return fields(type)
                .anyMatch(field -> !has(field, INJECTION)
                        && !field.getType().getSimpleName().matches("Log(ger)?")
                        && !(constructedByContainer
                                && Arrays.stream(field.getDeclaringClass().getDeclaredConstructors())
                                        .anyMatch(constructor -> List.of(constructor.getParameterTypes())
                                                        .contains(field.getType())
                                                && (Modifier.isFinal(field.getModifiers())
                                                        || !Types.isJdk(field.getType())))));
    }

    private static Stream<Field> fields(Class<?> type) {
        return Stream.<Class<?>>iterate(type, each -> each != null && !Types.isJdk(each), Class::getSuperclass)
                .flatMap(each -> Arrays.stream(each.getDeclaredFields()))
                .filter(field -> !Modifier.isStatic(field.getModifiers()) && !field.isSynthetic());
    }

    private static boolean has(Field field, Pattern annotation) {
        return Arrays.stream(field.getAnnotations())
                .flatMap(each -> Stream.concat(
                        Stream.of(each), Arrays.stream(each.annotationType().getAnnotations())))
                .anyMatch(each ->
                        annotation.matcher(each.annotationType().getName()).matches());
    }
}
