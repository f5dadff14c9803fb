package dev.samovar.runtime.fill;

import static java.util.Objects.requireNonNull;

import dev.samovar.runtime.capture.Input;
import dev.samovar.runtime.capture.Observation;
import dev.samovar.runtime.definition.EntryKey;
import dev.samovar.runtime.definition.FillFunction;
import dev.samovar.runtime.store.Entry;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * One call of a definition, with its key.
 *
 * @param inputs those that the definition was known to read when the key was made
 * @param values the caller's value of each
 * @param bean the one that was called, or null for that of the present scope
 * @param body runs the method on its caller's thread
 */
public record Call(
        EntryKey key,
        List<@Nullable Object> arguments,
        List<Input> inputs,
        List<@Nullable Object> values,
        @Nullable Object bean,
        FillFunction body) {

    /** Whether an entry under this key is right for it. One whose fill read an input that the key knows nothing of is not. */
    boolean accepts(Entry entry) {
        return entry.inputs() <= inputs.size();
    }

    /** An input that its fill found to be other than the key says, as on a thread that lacks it. */
    Optional<Input> contradictedBy(Map<Input, Observation.Seen> read) {
        return read.keySet().stream()
                .filter(input -> {
                    int at = inputs.indexOf(input);
                    return !Objects.equals(
                            requireNonNull(read.get(input)).key(),
                            at < key.inputs().size() ? key.inputs().get(at) : null);
                })
                .findFirst();
    }

    List<String> inputNames() {
        return inputs.stream().map(Input::name).toList();
    }
}
