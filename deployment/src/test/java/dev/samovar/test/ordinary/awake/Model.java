package dev.samovar.test.ordinary.awake;

import io.quarkus.hibernate.orm.PersistenceUnitExtension;
import jakarta.persistence.Cacheable;
import jakarta.persistence.Entity;
import jakarta.persistence.FetchType;
import jakarta.persistence.Id;
import jakarta.persistence.ManyToOne;
import jakarta.persistence.OneToMany;
import jakarta.persistence.OrderBy;
import jakarta.persistence.Table;
import java.util.ArrayList;
import java.util.List;
import org.hibernate.annotations.NaturalId;
import org.hibernate.annotations.NaturalIdCache;
import org.hibernate.envers.Audited;
import org.hibernate.resource.jdbc.spi.StatementInspector;

public final class Model {
    private Model() {}

    @Entity(name = "Shelf")
    @Audited
    public static class Shelf {
        @Id
        public Long id;

        @OneToMany(mappedBy = "shelf")
        @OrderBy("id")
        public List<Jar> jars = new ArrayList<>();
    }

    @Entity(name = "Jar")
    @Audited
    @Table(name = "real_jar")
    public static class Jar {
        @Id
        public Long id;

        public String name;

        @ManyToOne(fetch = FetchType.LAZY)
        public Shelf shelf;
    }

    /** Its mapping names a table that the inspector replaces. */
    @Entity(name = "Lid")
    @Table(name = "renamed_lid")
    public static class Lid {
        @Id
        public Long id;

        @ManyToOne(fetch = FetchType.LAZY)
        public Jar jar;
    }

    @Entity(name = "Brand")
    @Cacheable
    @NaturalIdCache
    public static class Brand {
        @Id
        public Long id;

        @NaturalId(mutable = true)
        public String code;
    }

    @PersistenceUnitExtension
    public static class Renamer implements StatementInspector {
        private static final long serialVersionUID = 1;

        @Override
        public String inspect(String sql) {
            return sql.replace("renamed_lid", "actual_lid");
        }
    }
}
