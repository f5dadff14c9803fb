package dev.samovar.test.endpoints;

import static dev.samovar.test.support.Transactions.tx;
import static org.assertj.core.api.Assertions.assertThat;

import dev.samovar.KeepWarm;
import io.quarkus.qute.TemplateInstance;
import io.quarkus.test.QuarkusUnitTest;
import io.smallrye.common.annotation.Blocking;
import jakarta.inject.Inject;
import jakarta.persistence.EntityManager;
import jakarta.ws.rs.GET;
import jakarta.ws.rs.Path;
import jakarta.ws.rs.core.Response;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class EndpointsInMemoryTest extends EndpointScenarios {
    @RegisterExtension
    static final QuarkusUnitTest APP = app();

    /** These keep their Java values, which no shared store takes. */
    @Path("named")
    public static class Named {
        @Inject
        EntityManager em;

        @Inject
        io.quarkus.qute.Engine qute;

        @GET
        @Path("response/{id}")
        @KeepWarm(name = "response", entity = Routes.Book.class, onlyCached = true)
        public Response response(long id) {
            return Response.ok(em.find(Routes.Book.class, id)).build();
        }

        @GET
        @Path("page/{id}")
        @Blocking
        @KeepWarm(name = "page", entity = Routes.Book.class, onlyCached = true)
        public TemplateInstance page(long id) {
            return qute.parse("{#for word in book.words}{word}{/for}").data("book", em.find(Routes.Book.class, id));
        }
    }

    @ParameterizedTest
    @ValueSource(strings = {"response", "page"})
    void aNamedWarmerMayReturnLazyEntitiesInAResponseOrATemplate(String route) {
        assertThat(get("/named/" + route + "/1").body()).contains("w1");
        tx(() -> em.find(Routes.Book.class, 1L).words.add("lazy"));
        assertThat(get("/named/" + route + "/1").body()).contains("lazy");
    }
}
