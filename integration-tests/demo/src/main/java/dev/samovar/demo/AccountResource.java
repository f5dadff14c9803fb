package dev.samovar.demo;

import dev.samovar.KeepWarm;
import io.quarkus.panache.common.Sort;
import io.quarkus.qute.Template;
import io.quarkus.qute.TemplateInstance;
import io.quarkus.security.identity.SecurityIdentity;
import io.smallrye.common.annotation.Blocking;
import jakarta.ws.rs.GET;
import jakarta.ws.rs.Path;

/** A page for a signed-in user. Samovar sees that it reads the identity, and keeps one for each user. */
@Path("account")
public class AccountResource {
    private final Template account;
    private final SecurityIdentity identity;

    AccountResource(Template account, SecurityIdentity identity) {
        this.account = account;
        this.identity = identity;
    }

    @GET
    @io.quarkus.security.Authenticated
    @Blocking
    @KeepWarm
    public TemplateInstance account() {
        return account.data(
                "user",
                identity.getPrincipal().getName(),
                "cheapest",
                Product.findAll(Sort.by("price", "id")).firstResult());
    }
}
