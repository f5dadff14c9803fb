package dev.samovar.runtime.serve.classic;

import dev.samovar.runtime.serve.Reply;
import jakarta.annotation.Priority;
import jakarta.ws.rs.container.ContainerRequestContext;
import jakarta.ws.rs.container.ContainerResponseContext;
import jakarta.ws.rs.container.ContainerResponseFilter;
import jakarta.ws.rs.core.HttpHeaders;
import java.util.List;
import java.util.function.Function;

/** Puts a stored response in the place of the nothing that its method has returned. It runs before every other response filter. */
@Priority(Integer.MAX_VALUE)
public class ClassicReplyFilter implements ContainerResponseFilter {
    @Override
    public void filter(ContainerRequestContext request, ContainerResponseContext response) {
        if (!(request.getProperty(ClassicEndpoints.REPLY) instanceof Reply reply)) {
            return;
        }
        request.removeProperty(ClassicEndpoints.REPLY);
        Function<String, List<String>> asked = name -> request.getHeaders().getOrDefault(name, List.of());
        boolean unchanged = reply.isUnchanged(request.getMethod(), asked);
        byte[] body = reply.stored().body();
        response.setStatus(unchanged ? 304 : reply.stored().status());
        response.setEntity(unchanged || body == null ? null : body.clone());
        response.getHeaders().remove(HttpHeaders.CONTENT_TYPE);
        reply.headers((name, value) -> {
            if (!unchanged || !Reply.describesBody(name)) {
                response.getHeaders().add(name, value);
            }
        });
        String tag = reply.addedTag(asked);
        if (tag != null) {
            response.getHeaders().add(HttpHeaders.ETAG, tag);
        }
    }
}
