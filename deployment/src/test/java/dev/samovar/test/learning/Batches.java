package dev.samovar.test.learning;

import static dev.samovar.test.shop.Shop.product;

import dev.samovar.KeepWarm;
import dev.samovar.test.shop.Shop.Product;
import jakarta.inject.Singleton;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;

/** Batch fills in which other keys read product 2. */
@Singleton
public class Batches {
    @KeepWarm(name = "compared", entity = Product.class)
    Map<Long, String> comparedWithTheSecond(Set<Long> ids) {
        String second = product(2).name;
        return ids.stream().collect(Collectors.toMap(id -> id, id -> product(id).name + " or " + second));
    }

    @KeepWarm(name = "replaced", entity = Product.class)
    Map<Long, String> withTheSecondForTheThird(Set<Long> ids) {
        String second = ids.contains(3L) ? Product.<Product>find("id = 2").singleResult().name : "";
        return ids.stream().collect(Collectors.toMap(id -> id, id -> id == 3 ? second : product(id).name));
    }
}
