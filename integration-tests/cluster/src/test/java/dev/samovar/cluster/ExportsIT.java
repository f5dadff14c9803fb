package dev.samovar.cluster;

import static org.assertj.core.api.Assertions.assertThat;

import java.sql.SQLException;
import java.util.List;
import org.junit.jupiter.api.Test;

/** One node, with a heap of 512 MB. */
class ExportsIT extends Cluster {
    @Override
    List<List<String>> settings() {
        return List.of(List.of("quarkus.samovar.watch-counters=false"));
    }

    @Test
    void eightExportsOfAHundredThousandEntitiesAreRefilledInTurn() throws SQLException {
        NodeProcess node = nodes.get(0);
        sql(
                "insert into Jar (id, label, name) select n, repeat('l', 150), repeat('n', 150) from generate_series(100, 100099) n");
        for (int export = 0; export < 8; export++) {
            node.get("/export/" + export);
            node.get("/learning/idle/0");
        }
        int before = fills();
        node.post("/rename/100/short");
        node.get("/learning/idle/0");

        assertThat(fills() - before).isEqualTo(8);
        assertThat(node.get("/export/7")).isEqualTo("[short]");
        assertThat(fills() - before).isEqualTo(8);
    }
}
