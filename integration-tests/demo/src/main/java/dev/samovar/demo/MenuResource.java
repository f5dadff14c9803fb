package dev.samovar.demo;

import dev.samovar.KeepWarm;
import io.quarkus.qute.Template;
import io.quarkus.qute.TemplateInstance;
import io.smallrye.common.annotation.Blocking;
import jakarta.ws.rs.GET;
import jakarta.ws.rs.NotFoundException;
import jakarta.ws.rs.Path;

/** A Qute page. Its template goes along lazy associations, and those are learned too. */
@Path("menus")
public class MenuResource {
    private final Template menu;

    MenuResource(Template menu) {
        this.menu = menu;
    }

    @GET
    @Path("{id}")
    @Blocking
    @KeepWarm
    public TemplateInstance menu(long id) {
        return menu.data("category", Category.findByIdOptional(id).orElseThrow(NotFoundException::new));
    }
}
