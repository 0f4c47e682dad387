from types import SimpleNamespace

from thalweg_ros.hosting.shared_inbox import SharedInbox


def test_each_reader_gets_every_message_from_one_subscription_which_outlives_its_maker():
    waiting, subscribed = [], []

    def take(serialized):
        return [waiting.pop(0) for _ in list(waiting)]

    def reader(name, depth):
        def subscribe():
            subscribed.append(name)
            return SimpleNamespace(take=take, subscription=name)

        return SharedInbox(take, depth, subscribe, subscribed.remove)

    first, second = reader("first", 5), reader("second", 2)
    waiting += [1, 2]
    assert first.take() == [1, 2]
    waiting += [3]
    assert (second.take(), second.take(), first.latest()) == ([2, 3], [], 3)
    assert subscribed == ["first"]
    first.close()
    waiting += [4]
    assert (second.take(), subscribed) == ([4], ["second"])
