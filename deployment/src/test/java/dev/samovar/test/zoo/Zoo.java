package dev.samovar.test.zoo;

import static dev.samovar.test.support.Transactions.tx;

import dev.samovar.runtime.capture.jdbc.WatchedConnection;
import dev.samovar.test.support.Apps;
import dev.samovar.test.support.Mirror;
import io.quarkus.arc.Arc;
import io.quarkus.runtime.StartupEvent;
import io.quarkus.test.QuarkusUnitTest;
import jakarta.enterprise.event.Observes;
import jakarta.inject.Singleton;
import jakarta.persistence.CascadeType;
import jakarta.persistence.ElementCollection;
import jakarta.persistence.Embeddable;
import jakarta.persistence.Embedded;
import jakarta.persistence.Entity;
import jakarta.persistence.EntityManager;
import jakarta.persistence.FetchType;
import jakarta.persistence.Id;
import jakarta.persistence.JoinColumn;
import jakarta.persistence.ManyToMany;
import jakarta.persistence.ManyToOne;
import jakarta.persistence.MappedSuperclass;
import jakarta.persistence.OneToMany;
import jakarta.persistence.OneToOne;
import jakarta.persistence.OrderColumn;
import java.sql.Connection;
import java.sql.Statement;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.function.UnaryOperator;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import javax.sql.DataSource;
import org.hibernate.Session;
import org.hibernate.StatelessSession;
import org.hibernate.annotations.OnDelete;
import org.hibernate.annotations.OnDeleteAction;

/** A model with every kind of association. A mapping file can turn the column "version" into a version. */
public final class Zoo {
    public static final int ROWS = 4;
    public static final List<Long> IDS =
            LongStream.rangeClosed(1, ROWS + 1).boxed().toList();

    private Zoo() {}

    @MappedSuperclass
    public abstract static class Row {
        @Id
        public Long id;

        public int version;
        public String name = "";
        public int noise;
    }

    @Entity(name = "Hub")
    public static class Hub extends Row {
        public String slug;

        @ManyToOne(fetch = FetchType.LAZY)
        public Hub parent;

        @OneToMany(mappedBy = "parent")
        public Set<Hub> children = new HashSet<>();

        @OneToMany(mappedBy = "hub", cascade = CascadeType.ALL, orphanRemoval = true)
        public List<Kid> kids = new ArrayList<>();

        @OneToMany
        @JoinColumn(name = "hub_id")
        public Set<Part> parts = new HashSet<>();

        @OneToMany
        public Set<Memo> memos = new HashSet<>();

        @OneToOne(fetch = FetchType.LAZY)
        public Badge badge;

        @ManyToMany
        public List<Label> labels = new ArrayList<>();

        @ManyToMany
        public Set<Topic> topics = new HashSet<>();

        @ElementCollection
        public Set<String> words = new HashSet<>();

        @ElementCollection
        @OrderColumn
        public List<Place> stops = new ArrayList<>();

        @Embedded
        public Place home = new Place();
    }

    @Embeddable
    public static class Place {
        public String street = "";

        @ManyToOne(fetch = FetchType.LAZY)
        public Label city;

        public static Place in(Label city) {
            Place place = new Place();
            place.city = city;
            return place;
        }
    }

    @Entity(name = "Kid")
    public static class Kid extends Row {
        @ManyToOne(fetch = FetchType.LAZY)
        public Hub hub;

        @ManyToOne(fetch = FetchType.LAZY)
        @OnDelete(action = OnDeleteAction.CASCADE)
        public Topic topic;
    }

    @Entity(name = "Part")
    public static class Part extends Row {}

    @Entity(name = "Memo")
    public static class Memo extends Row {}

    @Entity(name = "Badge")
    public static class Badge extends Row {
        @OneToOne(mappedBy = "badge", fetch = FetchType.LAZY)
        public Hub hub;
    }

    @Entity(name = "Label")
    public static class Label extends Row {
        @ManyToMany(mappedBy = "labels")
        public Set<Hub> hubs = new HashSet<>();
    }

    @Entity(name = "Topic")
    public static class Topic extends Row {
        @ManyToMany(mappedBy = "topics")
        public Set<Hub> hubs = new HashSet<>();
    }

    @Singleton
    public static class Warmers {
        void define(@Observes StartupEvent event, Mirror mirror) {
            mirror.add("kids", Hub.class, IDS, "kids.topic", "noise", "kids.noise", "kids.topic.noise");
            mirror.add("owned", Hub.class, IDS, "parts", "memos", "badge", "words");
            mirror.add("labels", Hub.class, IDS, "labels", "stops.city", "home.city");
            mirror.add(
                    "slug",
                    Hub.class,
                    IDS.stream().map(id -> "s" + id).toList(),
                    "@slug",
                    "parent",
                    "children",
                    "topics");
            mirror.add("label", Label.class, IDS, "hubs.parts");
            mirror.add("topic", Topic.class, IDS, "hubs");
            mirror.add("badge", Badge.class, IDS, "hub");
            mirror.add("kid", Kid.class, IDS, "hub");
        }
    }

    public static QuarkusUnitTest app(boolean versioned, Class<?>... more) {
        QuarkusUnitTest app = Apps.patient(Stream.concat(Stream.of(Zoo.class, Mirror.class), Stream.of(more))
                        .toArray(Class<?>[]::new))
                .overrideConfigKey("quarkus.samovar.audit", "off")
                .overrideConfigKey("quarkus.hibernate-orm.fetch.batch-size", "8");
        return versioned
                ? app.withAdditionalDependency(jar -> jar.addAsResource("zoo-versioned.xml"))
                        .overrideConfigKey("quarkus.hibernate-orm.mapping-files", "zoo-versioned.xml")
                : app;
    }

    public static EntityManager em() {
        return Arc.container().instance(EntityManager.class).get();
    }

    public static StatelessSession stateless() {
        return Arc.container().instance(StatelessSession.class).get();
    }

    public static <T extends Row> T get(Class<T> type, long id) {
        return em().find(type, id);
    }

    public static Hub hub(long id) {
        return get(Hub.class, id);
    }

    public static <T extends Row> T row(T row, long id) {
        row.id = id;
        return row;
    }

    public static int hql(String statement) {
        return em().createQuery(statement).executeUpdate();
    }

    public static int sql(String statement) {
        return em().createNativeQuery(statement).executeUpdate();
    }

    public static void jdbc(String... statements) {
        run(UnaryOperator.identity(), statements);
    }

    /** Writes past Samovar, as another program would. */
    public static void unseen(String... statements) {
        run(WatchedConnection::unwatched, statements);
    }

    public static DataSource dataSource() {
        return Arc.container().instance(DataSource.class).get();
    }

    private static void run(UnaryOperator<Connection> choice, String... statements) {
        em().unwrap(Session.class).doWork(connection -> {
            try (Statement statement = choice.apply(connection).createStatement()) {
                for (String sql : statements) {
                    statement.execute(sql);
                }
            }
        });
    }

    /** Hub n has row n of everything, for 1 to 3. The rows with id 4 are linked to nothing. */
    public static void stock() {
        tx(() -> {
            jdbc("update Hub set parent_id = null");
            jdbc(Stream.of(
                            "Hub_Memo",
                            "Hub_Label",
                            "Hub_Topic",
                            "Hub_words",
                            "Hub_stops",
                            "Kid",
                            "Part",
                            "Hub",
                            "Memo",
                            "Badge",
                            "Label",
                            "Topic")
                    .map(table -> "delete from " + table)
                    .toArray(String[]::new));
            for (long id = 1; id <= ROWS; id++) {
                Hub hub = row(new Hub(), id);
                hub.slug = "s" + id;
                Kid kid = row(new Kid(), id);
                Stream.of(new Part(), new Memo(), new Badge(), new Label(), new Topic())
                        .forEach(each -> em().persist(row(each, hub.id)));
                em().persist(hub);
                em().persist(kid);
                if (id < ROWS) {
                    kid.hub = hub;
                    kid.topic = get(Topic.class, id);
                    hub.parts.add(get(Part.class, id));
                    hub.memos.add(get(Memo.class, id));
                    hub.badge = get(Badge.class, id);
                    hub.labels.add(get(Label.class, id));
                    hub.topics.add(kid.topic);
                }
            }
        });
    }
}
