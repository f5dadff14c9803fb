package dev.samovar.runtime.serve.rest;

import io.netty.buffer.Unpooled;
import io.vertx.core.buffer.Buffer;
import jakarta.ws.rs.core.MediaType;
import jakarta.ws.rs.core.MultivaluedMap;
import java.io.IOException;
import java.io.OutputStream;
import java.lang.annotation.Annotation;
import java.lang.reflect.Type;
import org.jboss.resteasy.reactive.server.core.ResteasyReactiveRequestContext;
import org.jboss.resteasy.reactive.server.spi.ServerMessageBodyWriter;
import org.jboss.resteasy.reactive.server.spi.ServerRequestContext;
import org.jboss.resteasy.reactive.server.vertx.VertxResteasyReactiveRequestContext;

/** Hands the stored array to the network without copying it. */
public final class BytesWriter extends ServerMessageBodyWriter.AllWriteableMessageBodyWriter {
    @Override
    public void writeResponse(Object bytes, Type type, ServerRequestContext context) {
        end((ResteasyReactiveRequestContext) context, (byte[]) bytes);
    }

    public static void end(ResteasyReactiveRequestContext request, byte[] body) {
        if (request instanceof VertxResteasyReactiveRequestContext vertx) {
            vertx.vertxServerResponse().end(Buffer.buffer(Unpooled.wrappedBuffer(body)));
        } else {
            request.serverResponse().end(body);
        }
    }

    @Override
    public void writeTo(
            Object bytes,
            Class<?> type,
            Type generic,
            Annotation[] annotations,
            MediaType mediaType,
            MultivaluedMap<String, Object> headers,
            OutputStream out)
            throws IOException {
        out.write((byte[]) bytes);
    }
}
