package dev.samovar.bench;

import jakarta.persistence.Entity;
import jakarta.persistence.FetchType;
import jakarta.persistence.Id;
import jakarta.persistence.Index;
import jakarta.persistence.ManyToOne;
import jakarta.persistence.OneToMany;
import jakarta.persistence.Table;
import jakarta.persistence.Version;
import java.util.ArrayList;
import java.util.List;

/** The benchmarks' entities. The unit "plain" maps them too. */
@SuppressWarnings("NullAway.Init")
public final class Model {
    private Model() {}

    /** A root. */
    @Entity(name = "Aisle")
    public static class Aisle {
        @Id
        Long id;

        @ManyToOne(fetch = FetchType.LAZY)
        Brand brand;

        @OneToMany(mappedBy = "aisle")
        List<Jar> jars = new ArrayList<>();
    }

    /** Shared by many roots. */
    @Entity(name = "Brand")
    public static class Brand {
        @Id
        Long id;

        long stamp;
    }

    /** A versioned child that holds its root's key. */
    @Entity(name = "Jar")
    @Table(indexes = @Index(columnList = "aisle_id"))
    public static class Jar {
        @Id
        Long id;

        @Version
        int version;

        long stamp;

        @ManyToOne(fetch = FetchType.LAZY)
        Aisle aisle;

        @OneToMany(mappedBy = "jar")
        List<Lid> lids = new ArrayList<>();
    }

    /** An unversioned grandchild. */
    @Entity(name = "Lid")
    public static class Lid {
        @Id
        Long id;

        long stamp;

        @ManyToOne(fetch = FetchType.LAZY)
        Jar jar;
    }

    /** Nobody watches it. */
    @Entity(name = "Memo")
    public static class Memo {
        @Id
        Long id;

        long stamp;
    }

    /** The shop's one table. */
    @Entity(name = "Good")
    @Table(
            indexes = {
                @Index(columnList = "category, id"),
                @Index(columnList = "category, price"),
                @Index(columnList = "views")
            })
    public static class Good {
        @Id
        public Long id;

        public String name;
        public String description;
        public long category;
        public int price;
        public long views;
    }

    /** The root of {@link Racks}. It has 3 boxes of 4 bags, and no row has a version. */
    @Entity(name = "Rack")
    public static class Rack {
        @Id
        Long id;

        String name;

        @OneToMany(mappedBy = "rack")
        List<Box> boxes = new ArrayList<>();
    }

    /** A rack's child. */
    @Entity(name = "Box")
    @Table(indexes = @Index(columnList = "rack_id"))
    public static class Box {
        @Id
        Long id;

        String name;

        @ManyToOne(fetch = FetchType.LAZY)
        Rack rack;

        @OneToMany(mappedBy = "box")
        List<Bag> bags = new ArrayList<>();
    }

    /** A rack's grandchild. */
    @Entity(name = "Bag")
    @Table(indexes = @Index(columnList = "box_id"))
    public static class Bag {
        @Id
        Long id;

        String name;
        long stamp;

        @ManyToOne(fetch = FetchType.LAZY)
        Box box;
    }
}
