package dev.samovar.testing;

import dev.samovar.runtime.store.shared.Server;
import java.lang.reflect.InvocationHandler;
import java.lang.reflect.Proxy;

/** Lets a test watch or redirect the calls to a server. */
public final class ServerProxy {
    private ServerProxy() {}

    public static Server of(InvocationHandler handler) {
        return (Server) Proxy.newProxyInstance(Server.class.getClassLoader(), new Class<?>[] {Server.class}, handler);
    }
}
