package dev.samovar.runtime.rest.replay;

import jakarta.ws.rs.core.AbstractMultivaluedMap;
import jakarta.ws.rs.core.Cookie;
import jakarta.ws.rs.core.MediaType;
import jakarta.ws.rs.core.MultivaluedMap;
import java.util.AbstractMap;
import java.util.Date;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.function.Function;
import org.jboss.resteasy.reactive.common.headers.HeaderUtil;
import org.jboss.resteasy.reactive.server.jaxrs.HttpHeadersImpl;
import org.jspecify.annotations.Nullable;

/** A replay's headers and cookies. They can be asked for by name, but not listed. */
final class ReplayHeaders extends HttpHeadersImpl {
    private final RequestReads reads;
    private final MultivaluedMap<String, String> headers;

    ReplayHeaders(RequestReads reads) {
        super(List.of());
        this.reads = reads;
        this.headers =
                new AbstractMultivaluedMap<>(new ByName<>(reads, "all headers", name -> {
                    List<String> values = reads.header(name);
                    return values.isEmpty() ? null : values;
                })) {
                    private static final long serialVersionUID = 1;
                };
    }

    private static final class ByName<V> extends AbstractMap<String, V> {
        private final RequestReads reads;
        private final String all;
        private final Function<String, @Nullable V> find;

        ByName(RequestReads reads, String all, Function<String, @Nullable V> find) {
            this.reads = reads;
            this.all = all;
            this.find = find;
        }

        @Override
        public @Nullable V get(@Nullable Object name) {
            return find.apply(String.valueOf(name));
        }

        @Override
        public boolean containsKey(@Nullable Object name) {
            return get(name) != null;
        }

        @Override
        public Set<Map.Entry<String, V>> entrySet() {
            reads.refuse(all, "Make those that it needs parameters of the method.");
            return Set.of();
        }
    }

    @Override
    public MultivaluedMap<String, String> getRequestHeaders() {
        return headers;
    }

    @Override
    public MultivaluedMap<String, String> getMutableHeaders() {
        return headers;
    }

    @Override
    public List<String> getRequestHeader(String name) {
        return reads.header(name);
    }

    @Override
    public Map<String, Cookie> getCookies() {
        return new ByName<>(
                reads,
                "all cookies",
                name -> reads.cookie(name).stream()
                        .findFirst()
                        .map(value -> new Cookie.Builder(name).value(value).build())
                        .orElse(null));
    }

    @Override
    public Date getDate() {
        return HeaderUtil.getDate(headers);
    }

    @Override
    public String getHeaderString(String name) {
        return HeaderUtil.getHeaderString(headers, name);
    }

    @Override
    public Locale getLanguage() {
        return HeaderUtil.getLanguage(headers);
    }

    @Override
    public List<MediaType> getModifiableAcceptableMediaTypes() {
        return HeaderUtil.getAcceptableMediaTypes(headers);
    }

    @Override
    public List<Locale> getAcceptableLanguages() {
        return HeaderUtil.getAcceptableLanguages(headers);
    }
}
