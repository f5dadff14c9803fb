package dev.samovar.test;

import static dev.samovar.test.support.Transactions.tx;
import static org.assertj.core.api.Assertions.assertThat;

import dev.samovar.Change;
import dev.samovar.KeepWarm;
import dev.samovar.Samovar;
import dev.samovar.test.support.Apps;
import dev.samovar.test.support.Fills;
import dev.samovar.test.support.Mirror;
import dev.samovar.testing.Waiting;
import io.quarkus.arc.Arc;
import io.quarkus.runtime.StartupEvent;
import io.quarkus.test.QuarkusUnitTest;
import jakarta.enterprise.event.Observes;
import jakarta.inject.Inject;
import jakarta.inject.Singleton;
import jakarta.persistence.Basic;
import jakarta.persistence.Column;
import jakarta.persistence.ElementCollection;
import jakarta.persistence.Embeddable;
import jakarta.persistence.EmbeddedId;
import jakarta.persistence.Entity;
import jakarta.persistence.EntityManager;
import jakarta.persistence.FetchType;
import jakarta.persistence.Id;
import jakarta.persistence.IdClass;
import jakarta.persistence.Inheritance;
import jakarta.persistence.InheritanceType;
import jakarta.persistence.JoinColumn;
import jakarta.persistence.ManyToMany;
import jakarta.persistence.ManyToOne;
import jakarta.persistence.MapKeyJoinColumn;
import jakarta.persistence.MappedSuperclass;
import jakarta.persistence.MapsId;
import jakarta.persistence.OneToMany;
import jakarta.persistence.OneToOne;
import jakarta.persistence.OrderColumn;
import jakarta.persistence.SecondaryTable;
import jakarta.persistence.Table;
import jakarta.persistence.UniqueConstraint;
import jakarta.persistence.Version;
import java.io.Serializable;
import java.sql.Statement;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Collections;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.UUID;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.stream.Stream;
import org.hibernate.Session;
import org.hibernate.StatelessSession;
import org.hibernate.annotations.Any;
import org.hibernate.annotations.AnyDiscriminatorValue;
import org.hibernate.annotations.AnyKeyJavaClass;
import org.hibernate.annotations.Formula;
import org.hibernate.annotations.SQLRestriction;
import org.hibernate.annotations.SoftDelete;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** Mappings that are followed exactly, and those that widen the mark. */
class MappingsTest {
    @RegisterExtension
    static final QuarkusUnitTest APP = Apps.patient(Mirror.class).overrideConfigKey("quarkus.samovar.audit", "off");

    private static final List<Long> IDS = List.of(1L, 2L);
    private static final UUID TOKEN = new UUID(1, 1);

    @MappedSuperclass
    public abstract static class Base<I> {
        @Id
        public I id;

        public String name = "";
    }

    @Entity(name = "Home")
    public static class Home extends Base<Long> {
        @OneToMany(mappedBy = "home")
        public Set<Pet> pets = new HashSet<>();

        @OneToMany(mappedBy = "home")
        public Set<Tool> tools = new HashSet<>();

        @ManyToOne
        public Plant plant;

        @OneToMany(mappedBy = "home")
        public Set<Room> rooms = new HashSet<>();

        @OneToOne(mappedBy = "home")
        public Deed deed;

        @OneToMany(mappedBy = "home")
        public Set<Guest> guests = new HashSet<>();

        @ManyToMany
        @OrderColumn
        public List<Code> codes = new ArrayList<>();

        @ElementCollection
        @MapKeyJoinColumn
        public Map<Token, String> remarks = new HashMap<>();

        @ManyToOne
        @JoinColumn(referencedColumnName = "name")
        public Street street;
    }

    @Entity(name = "Pet")
    public abstract static class Pet extends Base<Long> {
        @ManyToOne
        public Home home;
    }

    @Entity(name = "Dog")
    public static class Dog extends Pet {
        @ManyToOne
        public Code collar;
    }

    @Entity(name = "Tool")
    @Inheritance(strategy = InheritanceType.JOINED)
    public static class Tool extends Base<Long> {
        @ManyToOne
        public Home home;
    }

    @Entity(name = "Drill")
    public static class Drill extends Tool {
        public int watts;
    }

    @Entity(name = "Plant")
    @Inheritance(strategy = InheritanceType.TABLE_PER_CLASS)
    public abstract static class Plant extends Base<Long> {}

    @Entity(name = "Fern")
    public static class Fern extends Plant {}

    @Embeddable
    public record RoomId(Long homeId, String label) implements Serializable {}

    @Entity(name = "Room")
    @SecondaryTable(name = "RoomExtra")
    public static class Room {
        @EmbeddedId
        public RoomId id;

        @ManyToOne
        @JoinColumn(name = "homeId", insertable = false, updatable = false)
        public Home home;

        @Column(table = "RoomExtra")
        public String colour;

        @Basic(fetch = FetchType.LAZY)
        public String story;

        public int noise;
    }

    public record SeatId(int line, int place) implements Serializable {}

    @Entity(name = "Seat")
    @IdClass(SeatId.class)
    public static class Seat {
        @Id
        public int line;

        @Id
        public int place;

        @ManyToOne
        public Code code;
    }

    @Entity(name = "Deed")
    public static class Deed extends Base<Long> {
        @OneToOne
        @MapsId
        public Home home;
    }

    @Entity(name = "Guest")
    @SoftDelete
    @SQLRestriction("name <> 'hidden'")
    public static class Guest extends Base<Long> {
        @ManyToOne
        public Home home;
    }

    @Entity(name = "Code")
    public static class Code extends Base<String> {}

    @Entity(name = "Token")
    public static class Token extends Base<UUID> {}

    @Entity(name = "TokenName")
    @Table(name = "Token")
    public static class TokenName extends Base<UUID> {}

    @Entity(name = "Street")
    @Table(uniqueConstraints = @UniqueConstraint(columnNames = "name"))
    public static class Street extends Base<Long> {
        public int length;

        @Formula("(select count(*) from Tax)")
        public int taxes;
    }

    @Entity(name = "Tax")
    public static class Tax extends Base<Long> {
        public Long homeId;
    }

    @Entity(name = "Rack")
    public static class Rack extends Base<Long> {
        @Version
        public int version;

        @OneToMany(mappedBy = "rack")
        public Set<Jar> jars = new HashSet<>();
    }

    @Entity(name = "Jar")
    public static class Jar extends Base<Long> {
        @Version
        public int version;

        @ManyToOne(fetch = FetchType.LAZY)
        public Rack rack;
    }

    @Entity(name = "Box")
    public static class Box extends Base<Long> {
        @OneToMany(mappedBy = "box")
        public Set<Cap> caps = new HashSet<>();
    }

    @Entity(name = "Cap")
    public static class Cap extends Base<Long> {
        @Version
        public int version;

        @ManyToOne(fetch = FetchType.LAZY)
        public Box box;
    }

    @Entity(name = "Album")
    public static class Album extends Base<Long> {
        @ManyToMany
        @SoftDelete
        public Set<Genre> genres = new HashSet<>();

        @OneToMany
        @JoinColumn(name = "albumId")
        @OrderColumn(name = "place")
        public List<Song> songs = new ArrayList<>();

        @OneToMany
        @JoinColumn(name = "albumId")
        public Set<Photo> photos = new HashSet<>();
    }

    @Entity(name = "Genre")
    public static class Genre extends Base<Long> {
        @ManyToMany(mappedBy = "genres")
        @SoftDelete
        public Set<Album> albums = new HashSet<>();
    }

    @Entity(name = "Song")
    public static class Song extends Base<Long> {
        @Column(insertable = false, updatable = false)
        public Integer place;
    }

    @Entity(name = "Photo")
    public static class Photo extends Base<Long> {
        @Version
        public int version;

        public Long albumId;
    }

    @Entity(name = "Word")
    public static class Word {
        @Id
        @Column(columnDefinition = "varchar_ignorecase(20)")
        public String id;

        public String name;
    }

    @Entity(name = "Tray")
    public static class Tray extends Base<Long> {
        @OneToMany(mappedBy = "tray")
        public Set<Spoon> spoons = new HashSet<>();
    }

    @Entity(name = "Spoon")
    public static class Spoon extends Base<Long> {
        @Version
        public int version;

        @ManyToOne(fetch = FetchType.LAZY)
        public Tray tray;
    }

    public interface Pinned {}

    @Entity(name = "Flag")
    public static class Flag extends Base<Long> implements Pinned {}

    @Entity(name = "Board")
    public static class Board extends Base<Long> {
        @Any
        @AnyKeyJavaClass(Long.class)
        @AnyDiscriminatorValue(discriminator = "flag", entity = Flag.class)
        @Column(name = "pinnedKind")
        @JoinColumn(name = "pinnedId")
        public Pinned pinned;
    }

    public static class HomesOfTax implements Function<Change, Collection<Object>> {
        @Override
        public Collection<Object> apply(Change change) {
            return Stream.of(change.before("homeId"), change.after("homeId"))
                    .filter(Objects::nonNull)
                    .toList();
        }
    }

    @Singleton
    static class Taxed {
        @Inject
        Fills fills;

        @KeepWarm(name = "whole", entity = Home.class, alsoOn = Tax.class)
        long whole(long id) {
            return fills.of("whole " + id, id);
        }

        @KeepWarm(name = "keyed", entity = Home.class, alsoOn = Tax.class, alsoOnKeys = HomesOfTax.class)
        long keyed(long id) {
            return fills.of("keyed " + id, id);
        }

        void define(@Observes StartupEvent event, Mirror mirror) {
            mirror.add("kin", Home.class, IDS, "pets.collar", "tools", "plant");
            mirror.add("ids", Home.class, IDS, "rooms", "deed", "rooms.noise");
            mirror.add("guests", Home.class, IDS, "guests");
            mirror.add("lists", Home.class, IDS, "codes", "remarks");
            mirror.add("street", Home.class, IDS, "street");
            mirror.add("fern", Plant.class, IDS);
            mirror.add("room", Room.class, List.of(new RoomId(1L, "hall")), "home");
            mirror.add("seat", Seat.class, List.of(new SeatId(1, 2), new SeatId(2, 1)), "code");
            mirror.add("token", Token.class, List.of(TOKEN));
            mirror.add("guest", Guest.class, IDS);
            mirror.add("rack", Rack.class, IDS, "jars");
            mirror.add("genre", Genre.class, IDS, "albums");
            mirror.add("song", Song.class, IDS);
            mirror.add("album", Album.class, IDS, "photos");
            mirror.add("box", Box.class, IDS, "caps");
            mirror.add("tray", Tray.class, IDS, "spoons");
            mirror.add("board", Board.class, IDS, "pinned");
            mirror.add("word", Word.class, List.of("TEA"));
        }
    }

    @Inject
    Mirror mirror;

    @Inject
    EntityManager em;

    @Inject
    Samovar samovar;

    private <I, T extends Base<I>> T add(T entity, I id, Consumer<T> setUp) {
        entity.id = id;
        setUp.accept(entity);
        em.persist(entity);
        return entity;
    }

    private Home home(long id) {
        return em.find(Home.class, id);
    }

    @BeforeEach
    void warm() {
        tx(() -> {
            if (home(1) == null) {
                IDS.forEach(id -> add(new Home(), id, home -> {}));
                Stream.of("a", "b", "c", "d").forEach(id -> add(new Code(), id, code -> {}));
                add(new Token(), TOKEN, token -> {});
            }
        });
        mirror.warm();
    }

    @Test
    void eachInheritanceStrategy() {
        mirror.expect(
                () -> add(new Dog(), 1L, dog -> {
                    dog.home = home(1);
                    dog.collar = em.find(Code.class, "c");
                }),
                "kin",
                1);
        mirror.expect(() -> em.find(Code.class, "c").name = "x", "kin", 1);
        mirror.expect(() -> add(new Drill(), 1L, drill -> drill.home = home(2)), "kin", 2);
        mirror.expect(() -> em.find(Drill.class, 1L).watts++, "kin", 2);
        mirror.expect(() -> em.find(Drill.class, 1L).home = home(1), "kin", 1, 2);
        mirror.expect(
                () -> em.createQuery("update Drill set watts = 5, name = 'x'").executeUpdate(), "kin", 1, 2);
        mirror.expect(() -> home(2).plant = add(new Fern(), 1L, fern -> {}), "fern", 1);
        mirror.expect(() -> em.find(Plant.class, 1L).name = "x", "kin", 2);
    }

    @Test
    void compositeAndDerivedIdsASecondaryTableAndALazyAttribute() {
        RoomId hall = new RoomId(1L, "hall");
        mirror.expect(
                () -> {
                    Room room = new Room();
                    room.id = hall;
                    em.persist(room);
                },
                "ids",
                1);
        mirror.expect(() -> em.find(Room.class, hall).colour = "red", "room", hall);
        mirror.expect(() -> em.find(Room.class, hall).story = "long", "ids", 1);
        mirror.expect(() -> em.find(Room.class, hall).noise++, "ids");
        mirror.expect(() -> home(1).name = "x", "room", hall);
        assertThat(Waiting.result(samovar.warmer("room").warmAll().toCompletableFuture()))
                .isOne();
        mirror.expect(() -> em.remove(em.find(Room.class, hall)), "ids", 1);
        mirror.expect(() -> add(new Deed(), 2L, deed -> deed.home = home(2)), "ids", 2);
        mirror.expect(() -> em.find(Deed.class, 2L).name = "x", "ids", 2);
        mirror.expect(
                () -> {
                    Seat seat = new Seat();
                    seat.line = 1;
                    seat.place = 2;
                    seat.code = em.find(Code.class, "d");
                    em.persist(seat);
                },
                "seat",
                new SeatId(1, 2));
        mirror.expect(() -> em.find(Code.class, "d").name = "x", "seat", new SeatId(1, 2));
        assertThat(Waiting.result(samovar.warmer("seat").warmAll().toCompletableFuture()))
                .isOne();
    }

    @Test
    void aSoftDeleteAndARestriction() {
        mirror.expect(() -> IDS.forEach(id -> add(new Guest(), id, guest -> guest.home = home(id))), "guests", 1, 2);
        mirror.expect(() -> em.find(Guest.class, 1L).name = "hidden", "guests", 1);
        mirror.expect(
                () -> em.createNativeQuery("update Guest set name = 'back' where id = 1")
                        .executeUpdate(),
                "guests",
                1,
                2);
        mirror.expect(() -> em.remove(em.find(Guest.class, 2L)), "guests", 2);
        mirror.expect(() -> em.createQuery("delete from Guest where id = 1").executeUpdate(), "guest");
    }

    @Test
    void orderedListsMapsAndTwoEntitiesOnOneTable() {
        mirror.expect(
                () -> home(1).codes.addAll(List.of(em.find(Code.class, "a"), em.find(Code.class, "b"))), "lists", 1);
        mirror.expect(() -> Collections.reverse(home(1).codes), "lists", 1);
        mirror.expect(() -> home(2).remarks.put(em.find(Token.class, TOKEN), "fine"), "lists", 2);
        mirror.expect(() -> em.find(Token.class, TOKEN).name = "x", "lists", 2);
        mirror.expect(() -> em.find(TokenName.class, TOKEN).name = "y", "token", TOKEN);
        mirror.expect(() -> em.find(TokenName.class, TOKEN).name = "z", "kin");
    }

    @Test
    void aLinkToAnotherColumnThanTheIdAndAFormula() {
        tx(() -> home(1).street = add(new Street(), 1L, street -> street.name = "high"));
        mirror.warm();
        mirror.expect(() -> em.find(Street.class, 1L).length++, "street", 1);
        mirror.expect(() -> add(new Tax(), 9L, tax -> {}), "street", 1, 2);
    }

    @Test
    void alsoOnMarksTheWholeWarmerOrWhatTheFunctionSays() {
        Stream.of("whole", "keyed").forEach(name -> samovar.warmer(name).drinkAll(IDS));
        Arc.container().instance(Fills.class).get().settled();
        mirror.expect(() -> add(new Tax(), 1L, tax -> tax.homeId = 1L), "keyed", 1);
        mirror.expect(() -> em.find(Tax.class, 1L).name = "x", "whole", 1, 2);
        mirror.expect(() -> em.find(Tax.class, 1L).homeId = 2L, "keyed", 1, 2);
        mirror.expect(() -> em.remove(em.find(Tax.class, 1L)), "keyed", 2);
        mirror.expect(() -> em.createNativeQuery("truncate table Tax").executeUpdate(), "keyed", 1, 2);
    }

    @Test
    void aVersionIsNotTrustedOnceAStatementHasLeftItAlone() {
        tx(() -> {
            IDS.forEach(id -> add(new Rack(), id, rack -> {}));
            add(new Jar(), 1L, jar -> jar.rack = em.find(Rack.class, 1L));
        });
        tx(() -> {
            Jar loaded = em.find(Jar.class, 1L);
            tx(() -> em.createQuery("update Jar set rack.id = 2 where id = 1").executeUpdate());
            Apps.idle();
            loaded.name = "x";
        });
        assertThat(mirror.wrong()).isEmpty();
    }

    @Test
    void aVersionIsNotTrustedOnceAnIdMayHaveComeBack() {
        tx(() -> {
            IDS.forEach(id -> add(new Box(), id, box -> {}));
            add(new Cap(), 1L, cap -> cap.box = em.find(Box.class, 1L));
        });
        tx(() -> {
            Cap loaded = em.find(Cap.class, 1L);
            tx(() -> em.remove(em.find(Cap.class, 1L)));
            tx(() -> add(new Cap(), 1L, cap -> cap.box = em.find(Box.class, 2L)));
            Apps.idle();
            em.remove(loaded);
        });
        assertThat(mirror.wrong()).isEmpty();
    }

    @Test
    void aVersionIsNotTrustedAfterAnUpsert() {
        tx(() -> {
            IDS.forEach(id -> add(new Tray(), id, tray -> {}));
            add(new Spoon(), 1L, spoon -> spoon.tray = em.find(Tray.class, 1L));
        });
        tx(() -> em.find(Spoon.class, 1L).name = "at the version that an upsert begins with");
        tx(() -> {
            Spoon loaded = em.find(Spoon.class, 1L);
            // Unseen, so that only the upsert can tell that the version has begun again.
            tx(() -> em.unwrap(Session.class).doWork(connection -> {
                try (Statement delete = connection.createStatement()) {
                    delete.execute("delete from Spoon");
                }
            }));
            tx(() -> {
                StatelessSession session =
                        Arc.container().instance(StatelessSession.class).get();
                Spoon again = new Spoon();
                again.id = 1L;
                again.tray = session.get(Tray.class, 2L);
                session.upsert(again);
            });
            Waiting.result(Waiting.inThread(() -> {
                mirror.warm();
                return null;
            }));
            em.remove(loaded);
        });
        assertThat(mirror.wrong()).isEmpty();
    }

    @Test
    void anAnyIsFollowedToItsTarget() {
        tx(() -> IDS.forEach(id -> {
            add(new Board(), id, board -> {});
            add(new Flag(), id, flag -> {});
        }));
        mirror.warm();
        mirror.expect(() -> em.find(Board.class, 1L).pinned = em.find(Flag.class, 1L), "board", 1);
        mirror.expect(() -> em.find(Flag.class, 1L).name = "x", "board", 1);
        mirror.expect(() -> home(1).name = "y", "board");
    }

    @Test
    void collectionsThatWriteOtherRowsThanTheirOwn() {
        Function<Long, Album> album = id -> em.find(Album.class, id);
        tx(() -> IDS.forEach(id -> add(new Album(), id, added -> added.genres.add(add(new Genre(), id, genre -> {})))));
        tx(() -> IDS.forEach(id -> album.apply(1L).songs.add(add(new Song(), id, song -> {}))));
        tx(() -> add(new Photo(), 1L, photo -> {}));
        mirror.warm();
        mirror.expect(() -> album.apply(1L).genres.clear(), "genre", 1);
        mirror.expect(() -> Collections.reverse(album.apply(1L).songs), "song", 1, 2);
        tx(() -> {
            Photo loaded = em.find(Photo.class, 1L);
            tx(() -> album.apply(2L).photos.add(em.find(Photo.class, 1L)));
            Apps.idle();
            loaded.name = "x";
        });
        assertThat(mirror.wrong()).isEmpty();
    }

    @Test
    void aKeyThatTheDatabaseSpellsDifferentlyIsNeverStale() {
        tx(() -> em.createNativeQuery("insert into Word (id, name) values ('tea', 'old')")
                .executeUpdate());
        mirror.warm();
        tx(() -> em.find(Word.class, "tea").name = "new");
        assertThat(mirror.wrong()).isEmpty();
    }
}
