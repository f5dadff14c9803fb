package dev.samovar.test.tenants;

import static org.assertj.core.api.Assertions.assertThat;

import dev.samovar.Definition;
import dev.samovar.Warmer;
import dev.samovar.test.support.Apps;
import io.quarkus.test.QuarkusUnitTest;
import jakarta.persistence.Entity;
import jakarta.persistence.FetchType;
import jakarta.persistence.Id;
import jakarta.persistence.ManyToOne;
import jakarta.persistence.Table;
import org.hibernate.annotations.TenantId;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

class TenantsByColumnTest extends TenantScenarios {
    @RegisterExtension
    static final QuarkusUnitTest APP = Apps.patient(Page.class, TenantScenarios.class)
            .overrideConfigKey("quarkus.hibernate-orm.multitenant", "discriminator");

    @Entity
    @Table(name = "Post")
    public static class Post {
        @Id
        public Long id;

        @TenantId
        public String tenant;

        public String text;

        @ManyToOne(fetch = FetchType.LAZY)
        public Page shared;
    }

    private void post(String tenant, long id, Page shared) {
        Post post = new Post();
        post.id = id;
        post.text = "of " + tenant;
        post.shared = shared;
        write(tenant, () -> em.persist(post));
    }

    @Test
    void tenantsAreApart() {
        post("a", 1, null);
        post("b", 2, null);
        keepsTenantsApart(Post.class, 2);
    }

    @Test
    void aRootTenantReadsPastTheCacheAndItsWritesReachTheOwner() {
        post("a", 4, null);
        Warmer<Long, String> posts = samovar.fill(Definition.of("rooted", Long.class, String.class)
                .entity(Post.class)
                .onlyCached(true)
                .fill(id -> em.createQuery(
                                "select text from " + Post.class.getName() + " where id = " + id, String.class)
                        .getSingleResult()));
        assertThat(as("a", () -> posts.drink(4L))).isEqualTo("of a");
        assertThat(as("root", () -> posts.drink(4L))).isEqualTo("of a");
        write("a", () -> em.find(Post.class, 4L).text = "by a");
        assertThat(as("root", () -> posts.drink(4L))).isEqualTo("by a");
        write("root", () -> em.find(Post.class, 4L).text = "by root");
        assertThat(as("a", () -> posts.drink(4L))).isEqualTo("by root");
        as("a", () -> {
            posts.evictAll();
            return null;
        });
    }

    @Test
    void oneTenantsChangeToARowThatAllShareReachesTheOthers() {
        Page page = new Page();
        page.id = 1L;
        write("a", () -> em.persist(page));
        post("b", 3, page);
        Warmer<Long, String> posts = samovar.fill(Definition.of("post", Long.class, String.class)
                .entity(Post.class)
                .deps("shared")
                .onlyCached(true)
                .fill(id -> em.find(Post.class, id).shared.text));
        assertThat(as("b", () -> posts.drink(3L))).isNull();
        write("a", () -> em.find(Page.class, 1L).text = "new");
        assertThat(as("b", () -> posts.drink(3L))).isEqualTo("new");
    }
}
