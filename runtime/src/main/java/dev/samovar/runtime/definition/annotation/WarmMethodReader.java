package dev.samovar.runtime.definition.annotation;

import static java.util.Objects.requireNonNull;

import dev.samovar.Cup;
import dev.samovar.KeepWarm;
import dev.samovar.runtime.definition.CommonOptions;
import dev.samovar.runtime.definition.FillFunction;
import dev.samovar.runtime.definition.FillShape;
import dev.samovar.runtime.definition.FillSignature;
import dev.samovar.runtime.definition.MethodSpec;
import dev.samovar.runtime.definition.WarmerSpec;
import dev.samovar.runtime.definition.endpoint.RequestCopy;
import dev.samovar.runtime.definition.endpoint.RequestReplay;
import dev.samovar.runtime.definition.endpoint.StoredResponse;
import dev.samovar.runtime.support.Types;
import io.quarkus.arc.Arc;
import java.lang.reflect.Type;
import java.util.List;
import java.util.Set;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Reads a {@link KeepWarm} whose keys are whole calls: one with no entity, one that is per caller, or an endpoint. */
final class WarmMethodReader {
    private static final Set<String> RESPONSES = Set.of(
            "jakarta.ws.rs.core.Response",
            "org.jboss.resteasy.reactive.RestResponse",
            "io.quarkus.qute.TemplateInstance");

    private final BeanMethod source;
    private final KeepWarm warm;
    private final KeyReader keys;
    private final CommonOptions common;

    WarmMethodReader(BeanMethod source, KeepWarm warm) {
        this.source = source;
        this.warm = warm;
        this.keys = new KeyReader(
                source,
                warm.key(),
                warm.keyGenerator(),
                warm.perCaller(),
                warm.stateless() || source.declaration.endpoint());
        this.common = source.common(warm.name(), warm.alsoOn(), warm.queue(), warm.version(), warm.readYourWrites());
    }

    MethodSpec read() {
        FillSignature declared = source.signature();
        WarmerSpec root = root(declared);
        return source.declaration.endpoint() ? endpoint(declared, root) : method(declared, root);
    }

    private @Nullable WarmerSpec root(FillSignature declared) {
        if (warm.entity() == void.class) {
            if (warm.deps().length + warm.alsoOnKeys().length + warm.filter().length > 0
                    || !warm.lookupKey().isEmpty()) {
                source.fault(
                        "deps, lookupKey, filter and alsoOnKeys need a root. Set the entity, or remove them: what the method reads is learned.");
            }
            if (!warm.learn() && warm.alsoOn().length == 0) {
                source.fault(
                        "with learn = false and no entity or alsoOn, no commit would ever refill it. Declare what it reads, or let it learn.");
            }
            return null;
        }
        if (warm.filter().length > 0) {
            source.fault(
                    "a filter chooses the roots to build ahead of a read, but an endpoint or a perCaller warmer builds only what was asked for. Remove it.");
        }
        if (keys.replacesArguments()) {
            source.fault(WarmerReader.KEY_OPTIONS);
        }
        if (declared.parameters().isEmpty()) {
            source.fault(WarmerReader.NO_PARAMETER);
            return null;
        }
        return new WarmerReader(source, warm)
                .spec(
                        common,
                        new FillSignature(
                                declared.parameters().subList(0, 1),
                                declared.valueType(),
                                declared.shape(),
                                declared.function()));
    }

    private MethodSpec method(FillSignature fill, @Nullable WarmerSpec root) {
        checkNoResponse(source, fill.valueType());
        if (!source.declaration.applicationWide()
                && source.declaration.holdsState()
                && !keys.declaresState()
                && !warm.stateless()) {
            source.fault(
                    "the bean lives shorter than the application and has fields of its own, which a refill's instance would lack."
                            + " Give it a @KeyState method, or write @KeepWarm(stateless = true).");
        }
        return new MethodSpec(
                common,
                fill,
                keys.read(fill.parameters()),
                keys.runsOn(false),
                source.isSecured(),
                new MethodSpec.Warm(warm.learn(), List.of(warm.ignore()), root, keys.keyed(), null));
    }

    static void checkNoResponse(BeanMethod source, Type value) {
        if (RESPONSES.contains(Types.raw(value).getName())) {
            source.fault(
                    "a " + Types.raw(value).getSimpleName()
                            + " can be kept warm only on a GET or HEAD method of Quarkus REST (quarkus-rest), where it is"
                            + " rendered in the fill. Elsewhere, RESTEasy Classic included, annotate a method that returns a record or the rendered String.");
        }
    }

    private MethodSpec endpoint(FillSignature declared, @Nullable WarmerSpec root) {
        if (root == null && keys.replacesArguments()) {
            source.fault(
                    "an endpoint's key is its request, so key, keyGenerator and @KeyIgnore don't apply. Remove them.");
        }
        if (common.refresh().isScheduled()) {
            source.fault("a refresh can't guess an endpoint's requests. Remove @Refresh.");
        }
        if (source.declaration.parameterTypes().contains("kotlin.coroutines.Continuation")) {
            source.fault("a suspending function can't be replayed. Annotate a plain method that it calls.");
        }
        if (Types.raw(declared.valueType()) == Cup.class) {
            source.fault("a cup is cached already. Remove @KeepWarm from this method.");
        }
        List<Integer> positions = IntStream.range(0, declared.parameters().size())
                .filter(i -> (root != null && i == 0)
                        || MethodSpec.canNameRows(declared.parameters().get(i)))
                .boxed()
                .toList();

        List<Type> parameters = Stream.concat(
                        positions.stream().map(declared.parameters()::get), Stream.of(RequestCopy.class))
                .toList();
        FillFunction replay =
                arguments -> Arc.container().instance(RequestReplay.class).get().replay(common.name(), (RequestCopy)
                        requireNonNull(arguments.get(positions.size())));
        return new MethodSpec(
                common,
                new FillSignature(parameters, StoredResponse.class, FillShape.PLAIN, replay),
                new MethodSpec.KeyOptions(null, null, null, warm.perCaller()),
                keys.runsOn(false),
                source.isSecured(),
                new MethodSpec.Warm(
                        warm.learn(),
                        List.of(warm.ignore()),
                        root,
                        IntStream.range(0, positions.size()).boxed().toList(),
                        positions));
    }
}
